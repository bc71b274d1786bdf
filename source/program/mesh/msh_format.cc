#include "mesh/msh_format.h"

#include <robindd/internal/text.h>

#include <robindd/exceptions.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>

namespace robindd::internal {
namespace {
constexpr std::size_t most_groups_of_an_entity = 100;

struct ElementType {
  unsigned char dim, n_corners, n_nodes;
};

/// Gmsh's element types 0 to 31, and the cubic quadrilateral and hexahedron.
std::optional<ElementType> element_type(const std::int64_t type) {
  static constexpr ElementType types[] = {
      {0, 0, 0},  {1, 2, 2},  {2, 3, 3},  {2, 4, 4},  {3, 4, 4},  {3, 8, 8},  {3, 6, 6},
      {3, 5, 5},  {1, 2, 3},  {2, 3, 6},  {2, 4, 9},  {3, 4, 10}, {3, 8, 27}, {3, 6, 18},
      {3, 5, 14}, {0, 1, 1},  {2, 4, 8},  {3, 8, 20}, {3, 6, 15}, {3, 5, 13}, {2, 3, 9},
      {2, 3, 10}, {2, 3, 12}, {2, 3, 15}, {2, 3, 15}, {2, 3, 21}, {1, 2, 4},  {1, 2, 5},
      {1, 2, 6},  {3, 4, 20}, {3, 4, 35}, {3, 4, 56}};
  if (type > 0 && type < static_cast<std::int64_t>(std::size(types)))
    return types[type];
  if (type == 36)
    return ElementType{2, 4, 16};
  if (type == 92)
    return ElementType{3, 8, 64};
  return std::nullopt;
}

/// Reads numbers as text or as binary, and knows where it is.
class Cursor {
public:
  Cursor(const std::string_view bytes, const std::string &name)
      : all(bytes), rest(bytes), name(name) {}

  bool binary = false, swapped = false;

  std::string_view word() { return take_word(rest); }
  std::string_view line() { return take_line(rest); }

  template <typename Stored>
  Stored read() {
    if (binary) {
      if (rest.size() < sizeof(Stored))
        refuse("the file is cut short");
      std::array<char, sizeof(Stored)> bytes;
      std::memcpy(bytes.data(), rest.data(), bytes.size());
      rest.remove_prefix(bytes.size());
      if (swapped)
        std::reverse(bytes.begin(), bytes.end());
      Stored value;
      std::memcpy(&value, bytes.data(), bytes.size());
      return value;
    }
    const std::string_view text = word();
    if (text.empty())
      refuse("the file is cut short");
    Stored value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size())
      refuse(concat("expected ", std::is_integral_v<Stored> ? "a whole number" : "a number",
                    ", not ", quote(text)));
    return value;
  }

  /// The number of items that follow. Each takes a byte at least, which bounds any allocation.
  template <typename Stored>
  std::size_t count() {
    const auto n = static_cast<std::uint64_t>(read<Stored>());
    if (n > rest.size())
      refuse(concat("a count of ", n, " is more than the file holds; it is cut short or damaged"));
    return n;
  }

  void skip_to(const std::string &marker) {
    const void *found = memmem(rest.data(), rest.size(), marker.data(), marker.size());
    if (found == nullptr)
      refuse("the file is cut short: " + quote(marker) + " is missing");
    rest.remove_prefix(static_cast<const char *>(found) - rest.data());
  }

  [[noreturn]] void refuse(const std::string &cause) const {
    const std::size_t offset = all.size() - rest.size();
    throw InputError(binary ? concat(name, ": at byte ", offset, ": ", cause)
                            : concat(name, ":",
                                     1 + std::count(all.begin(), all.begin() + offset, '\n'), ": ",
                                     cause));
  }

private:
  std::string_view all, rest;
  const std::string &name;
};

class Parser {
public:
  Parser(const std::string_view bytes, const std::string &name) : in(bytes, name) {}

  MshContents parse() {
    std::string section(in.word());
    if (section != "$MeshFormat" && section != "$Comments")
      in.refuse("not a Gmsh mesh: it does not start with $MeshFormat (mesh a .geo script first)");
    for (; !section.empty(); section = in.word()) {
      if (section[0] != '$')
        in.refuse("expected a section such as $Nodes, not " + quote(section));
      const std::string end = "$End" + section.substr(1);
      in.line();
      if (!read_section(section))
        in.skip_to(end);
      in.binary = false;
      if (const std::string_view found = in.word(); found != end)
        in.refuse(found.empty() ? "the file is cut short: " + quote(end) + " is missing"
                                : "expected " + quote(end) + ", not " + quote(found));
    }
    return std::move(contents);
  }

private:
  using Size = std::uint64_t;
  using Int = std::int32_t;

  Cursor in;
  MshContents contents;
  unsigned int version = 0;
  bool binary = false;
  /// Positions in `group_lists`, by dimension and entity (version 4) or physical tag (version 2).
  std::map<std::pair<Int, Int>, unsigned int> lists;

  bool read_section(const std::string &section) {
    contents.is_periodic |= section == "$Periodic";
    if (section == "$MeshFormat")
      read_format();
    else if (section == "$PhysicalNames")
      read_names();
    else if (section == "$PartitionedEntities")
      in.refuse("the mesh is partitioned; save it whole");
    else if (section == "$Entities" && version == 4)
      read_entities();
    else if (section == "$Nodes" && version > 0)
      version == 4 ? read_nodes_4() : read_nodes_2(false);
    else if (section == "$ParametricNodes" && version == 2)
      read_nodes_2(true);
    else if (section == "$Elements" && version > 0)
      version == 4 ? read_elements_4() : read_elements_2();
    else
      return false;
    return true;
  }

  void read_format() {
    const std::string_view number = in.word();
    if (number != "4.1" && number != "2" && number.substr(0, 2) != "2.")
      in.refuse("MSH version " + quote(number) + " is not read; save the mesh as 4.1 or 2.2");
    version = number[0] - '0';
    binary = in.read<Int>() != 0;
    if (in.read<Int>() != 8 && binary)
      in.refuse("binary files must have a data size of 8");
    if (binary) {
      in.line();
      in.binary = true;
      const Int one = in.read<Int>();
      in.swapped = one != 1;
      if (one != 1 && one != 1 << 24)
        in.refuse("the mark of the byte order is damaged");
    }
  }

  void read_names() {
    for (std::size_t n = in.count<Size>(); n > 0; --n) {
      const auto dim = in.read<unsigned int>();
      const unsigned int tag = physical_tag();
      std::string_view name = trim(in.line());
      if (name.size() > 1 && name.front() == '"' && name.back() == '"')
        name = name.substr(1, name.size() - 2);
      contents.group_names[{dim, tag}] = name;
    }
  }

  /// The sign of a physical tag only tells an orientation.
  unsigned int physical_tag() { return std::abs(static_cast<std::int64_t>(in.read<Int>())); }

  void read_entities() {
    in.binary = binary;
    std::array<std::size_t, 4> counts;
    for (std::size_t &n : counts)
      n = in.count<Size>();
    for (Int dim = 0; dim < 4; ++dim)
      for (std::size_t n = counts[dim]; n > 0; --n) {
        const Int entity = in.read<Int>();
        for (int bound = dim == 0 ? 3 : 6; bound > 0; --bound)
          binary ? void(in.read<double>()) : void(in.word());
        const std::size_t n_groups = in.count<Size>();
        if (n_groups > most_groups_of_an_entity)
          in.refuse(concat("an entity is in more than ", most_groups_of_an_entity, " groups"));
        lists[{dim, entity}] = contents.group_lists.size();
        contents.group_lists.emplace_back(n_groups);
        for (unsigned int &group : contents.group_lists.back())
          group = physical_tag();
        for (std::size_t bounding = dim == 0 ? 0 : in.count<Size>(); bounding > 0; --bounding)
          in.read<Int>();
      }
  }

  void read_point() {
    for (double &x : contents.nodes.emplace_back())
      if (x = in.read<double>(); !(std::abs(x) < 1e100))
        in.refuse("a coordinate is not finite, or beyond 1e100");
  }

  /// Reads the head of $Nodes or $Elements: the number of blocks and of items.
  std::pair<std::size_t, std::size_t> read_head_4() {
    in.binary = binary;
    const std::size_t n_blocks = in.count<Size>(), n_items = in.count<Size>();
    in.read<Size>();
    in.read<Size>();
    return {n_blocks, n_items};
  }

  std::size_t read_head_2() {
    const std::size_t n = in.count<Size>();
    if (binary)
      in.line();
    in.binary = binary;
    return n;
  }

  void read_nodes_4() {
    auto [n_blocks, n_left] = read_head_4();
    for (; n_blocks > 0; --n_blocks) {
      const Int dim = in.read<Int>();
      in.read<Int>();
      const bool parametric = in.read<Int>() != 0;
      const std::size_t n = in.count<Size>();
      n_left -= n;
      for (std::size_t i = 0; i < n; ++i)
        contents.node_tags.push_back(in.read<Size>());
      for (std::size_t i = 0; i < n; ++i) {
        read_point();
        for (Int d = 0; parametric && d < dim; ++d)
          in.read<double>();
      }
    }
    if (n_left != 0)
      in.refuse("the number of nodes differs from the count at the head of $Nodes");
  }

  void read_nodes_2(const bool parametric) {
    for (std::size_t n = read_head_2(); n > 0; --n) {
      contents.node_tags.push_back(in.read<std::uint32_t>());
      read_point();
      if (parametric) {
        const Int dim = in.read<Int>();
        in.read<Int>();
        for (Int d = 0; dim < 3 && d < dim; ++d)
          in.read<double>();
      }
    }
  }

  ElementType read_type() {
    const Int number = in.read<Int>();
    const std::optional<ElementType> type = element_type(number);
    if (!type)
      in.refuse(concat("the element type ", number, " is not read; mesh with order 1 or 2"));
    return *type;
  }

  template <typename Stored>
  void read_element(const Size tag, const ElementType type, const unsigned int groups) {
    contents.elements.push_back({tag, contents.element_nodes.size(), groups, type.dim,
                                 type.n_corners, type.n_nodes > type.n_corners});
    for (unsigned int i = 0; i < type.n_nodes; ++i)
      if (const auto node = in.read<Stored>(); i < type.n_corners)
        contents.element_nodes.push_back(node);
  }

  void read_elements_4() {
    auto [n_blocks, n_left] = read_head_4();
    for (; n_blocks > 0; --n_blocks) {
      const Int dim = in.read<Int>(), entity = in.read<Int>();
      const ElementType type = read_type();
      const auto list = lists.find({dim, entity});
      std::size_t n = in.count<Size>();
      for (n_left -= n; n > 0; --n)
        read_element<Size>(in.read<Size>(), type, list == lists.end() ? 0 : list->second);
    }
    if (n_left != 0)
      in.refuse("the number of elements differs from the count at the head of $Elements");
  }

  void read_elements_2() {
    ElementType type{};
    std::size_t left_in_block = 0, n_tags = 0;
    for (std::size_t n = read_head_2(); n > 0; --n, --left_in_block) {
      while (binary && left_in_block == 0) {
        type = read_type();
        left_in_block = in.count<Int>();
        n_tags = in.count<Int>();
      }
      const Size tag = in.read<std::uint32_t>();
      if (!binary) {
        type = read_type();
        n_tags = in.count<Int>();
      }
      const unsigned int group = n_tags > 0 ? physical_tag() : 0;
      for (std::size_t i = 1; i < n_tags; ++i)
        if (in.read<Int>() != 0 && i == 2)
          in.refuse("the mesh is partitioned; save it whole");
      const auto [list, is_new] = lists.try_emplace({-1, group}, contents.group_lists.size());
      if (is_new)
        contents.group_lists.emplace_back(group != 0, group);
      read_element<std::uint32_t>(tag, type, list->second);
    }
  }
};
} // namespace

MshContents parse_msh(const std::string_view bytes, const std::string &name) {
  return Parser(bytes.substr(bytes.substr(0, 3) == "\xef\xbb\xbf" ? 3 : 0), name).parse();
}
} // namespace robindd::internal
