#include "input/eclipse.h"

#include "input/text_file.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace robindd::internal {
const std::vector<std::string> face_multipliers = {"multx",  "multy",  "multz",
                                                   "multx-", "multy-", "multz-"};

namespace {
namespace fs = std::filesystem;
using Words = std::set<std::string>;
using Record = std::vector<std::string>;

constexpr std::size_t deepest_include = 32, most_includes = 10000, longest_record = 64;

const Words geometry_words = {"coord", "zcorn", "dx", "dy", "dz", "dxv", "dyv", "dzv", "tops"};
const Words rock = {"permx", "permy",  "permz", "permxy", "permyz", "permzx", "permxz", "poro",
                    "ntg",   "actnum", "multx", "multy",  "multz",  "multx-", "multy-", "multz-"};
const Words edits = {"equals", "add", "multiply", "copy", "minvalue", "maxvalue"};
const Words other_edits = {"operate", "operater", "addreg",  "copybox",
                           "copyreg", "equalreg", "multireg"};
const Words changing_flow = {"multflt", "multregt", "nnc",      "editnnc", "tranx",
                             "trany",   "tranz",    "minpv",    "minporv", "minpvv",
                             "carfin",  "radial",   "gdfile",   "import",  "aqunum",
                             "thpres",  "addzcorn", "eqlzcorn", "multpv",  "porv"};
const Words later_sections = {"props", "regions", "solution", "summary", "schedule"};
const Words commands = {"include", "box", "dimens", "specgrid", "paths"};

/// From the first to the last cell along each axis, counted from 1.
using CellBox = std::array<std::uint64_t, 6>;

class DeckReader {
public:
  DeckReader(const fs::path &file, const DeckRequest &request, const Warn &warn)
      : root(file.parent_path()), request(request), warn(warn) {
    deck.name = file.string();
  }

  Deck deck;

  void read(const std::string &bytes, const fs::path &file) {
    const std::string text = normalize_text(bytes);
    DataLines lines(text, file.string());
    std::error_code ignored;
    open_files.push_back(fs::weakly_canonical(file, ignored));
    while (!has_ended && lines.next())
      if (!lines.content.empty() && is_letter(lines.content[0]))
        read_keyword(lines, file);
    open_files.pop_back();
  }

private:
  const fs::path root;
  const DeckRequest &request;
  const Warn &warn;
  std::vector<fs::path> open_files;
  std::size_t n_files = 0;
  std::map<std::string, std::string> aliases;
  std::optional<CellBox> box;
  bool has_ended = false, is_skipping = false;

  bool is_kept(const std::string &keyword) const {
    return rock.count(keyword) > 0 ||
           (request.keywords.empty() ? geometry_words : request.keywords).count(keyword) > 0;
  }

  void read_keyword(DataLines &lines, const fs::path &file) {
    const std::string keyword = fold(take_word(lines.content));
    lines.content = trim(lines.content);
    const bool stands_alone = lines.content.empty() && !lines.has_slash;
    if (is_skipping || keyword == "endskip" ||
        (stands_alone && (keyword == "skip" || keyword == "skip100"))) {
      is_skipping = keyword != "endskip";
      return;
    }
    if (stands_alone && deck.all_keywords.size() < 20)
      deck.all_keywords.insert(keyword);

    if (is_kept(keyword))
      read_array(keyword, lines);
    else if (commands.count(keyword) > 0 && (stands_alone || lines.has_slash))
      run_command(keyword, lines, file);
    else if (!stands_alone)
      return;
    else if (edits.count(keyword) > 0 || other_edits.count(keyword) > 0)
      read_edits(keyword, lines);
    else if (keyword == "title")
      lines.take_raw_line();
    else if (keyword == "endbox" || keyword == "edit" || later_sections.count(keyword) > 0)
      box.reset();
    else if (changing_flow.count(keyword) > 0 &&
             !(keyword == "multflt" && has_unit_multipliers(lines)))
      deck.passed_over.emplace(keyword, lines.place());
    has_ended |= stands_alone && (keyword == "end" ||
                                  (request.keywords.empty() && later_sections.count(keyword) > 0));
  }

  /// The items up to the next slash, without quotes. A defaulted one is empty.
  static Record read_record(DataLines &lines) {
    Record record;
    for (;;) {
      for (std::string_view &rest = lines.content; !(rest = trim(rest)).empty();) {
        const std::size_t close =
            rest[0] == '\'' || rest[0] == '"' ? rest.find(rest[0], 1) : rest.npos;
        std::string item(close != rest.npos ? rest.substr(1, close - 1) : take_word(rest));
        rest.remove_prefix(close != rest.npos ? close + 1 : 0);
        const std::size_t star = close == rest.npos ? item.find('*') : item.npos;
        const double count = star == item.npos ? 1 : to_number(item.substr(0, star)).value_or(1);
        if (!(count >= 1 && count + record.size() <= longest_record))
          lines.refuse("this record has too many items; a slash may be missing");
        record.insert(record.end(), count, star == item.npos ? item : item.substr(star + 1));
      }
      if (std::exchange(lines.has_slash, false))
        return record;
      if (!lines.next())
        lines.refuse("the file ends within a record; a slash is missing");
    }
  }

  static bool has_unit_multipliers(DataLines lines) {
    for (Record record; !(record = read_record(lines)).empty();)
      if (record.size() > 1 && !record[1].empty() && to_number(record[1]) != 1.)
        return false;
    return true;
  }

  Deck::Size size(const DataLines &lines) const {
    if (!deck.size && !request.size)
      lines.refuse("the grid is not known yet; DIMENS or SPECGRID must come first");
    return deck.size ? *deck.size : *request.size;
  }

  std::uint64_t n_cells(const DataLines &lines) const {
    return size(lines)[0] * size(lines)[1] * size(lines)[2];
  }

  /// The six items from `first` on. Those that are defaulted keep their value in `found`.
  CellBox read_box(const Record &record, const std::size_t first,
                   const std::optional<CellBox> &before, const DataLines &lines) const {
    const Deck::Size n = size(lines);
    CellBox found = before.value_or(CellBox{1, n[0], 1, n[1], 1, n[2]});
    for (std::size_t k = 0; k < 6; ++k) {
      const double value = first + k < record.size() && !record[first + k].empty()
                               ? to_number(record[first + k]).value_or(0)
                               : found[k];
      if (value != std::floor(value) || value < (k % 2 == 0 ? 1 : found[k - 1]) || value > n[k / 2])
        lines.refuse(concat("the box does not lie in the grid of ", n[0], " by ", n[1], " by ",
                            n[2], " cells"));
      found[k] = value;
    }
    return found;
  }

  void run_command(const std::string &keyword, DataLines &lines, const fs::path &file) {
    // An unquoted path's own slashes do not end the record.
    if (keyword == "include" && lines.content.empty()) {
      std::string_view line = lines.take_raw_line();
      const std::size_t close =
          !line.empty() && (line[0] == '\'' || line[0] == '"') ? line.find(line[0], 1) : line.npos;
      std::string name(close != line.npos ? line.substr(1, close - 1) : take_word(line));
      name.erase(name.find_last_not_of('/') + 1);
      return include(name, lines, file);
    }
    Record record = read_record(lines);
    if (keyword == "include")
      include(record.empty() ? "" : record[0], lines, file);
    else if (keyword == "box")
      box = read_box(record, 0, std::nullopt, lines);
    else if (keyword == "paths")
      for (; record.size() > 1; record = read_record(lines))
        aliases["$" + record[0]] = record[1];
    else
      set_size(record, lines);
  }

  void set_size(Record record, const DataLines &lines) {
    record.resize(3);
    Deck::Size found = {};
    double product = 1;
    for (unsigned int d = 0; d < 3; ++d) {
      const double n = to_number(record[d]).value_or(0);
      if (n < 1 || n != std::floor(n) || (product *= n) > request.most_cells)
        lines.refuse(concat("the grid needs three whole numbers of cells, and may have ",
                            request.most_cells, " in all"));
      found[d] = n;
    }
    if (deck.size.value_or(found) != found)
      lines.refuse("this grid differs from the one stated before");
    deck.size = found;
    box.reset();
  }

  void include(std::string name, const DataLines &lines, const fs::path &from) {
    std::replace(name.begin(), name.end(), '\\', '/');
    if (const auto alias = aliases.find(name.substr(0, name.find('/'))); alias != aliases.end())
      name.replace(0, alias->first.size(), alias->second);
    // Eclipse starts from the main file. Hand-made includes often start from their own.
    std::error_code ignored;
    const fs::path file =
        fs::exists(root / name, ignored) ? root / name : from.parent_path() / name;
    if (std::count(open_files.begin(), open_files.end(), fs::weakly_canonical(file, ignored)) > 0)
      lines.refuse("INCLUDE " + quote(name) + " makes a cycle: that file is already being read");
    if (open_files.size() > deepest_include || ++n_files > most_includes)
      lines.refuse(concat("INCLUDE passes the limit of ", deepest_include, " nested files or ",
                          most_includes, " in all"));
    std::string bytes;
    try {
      bytes = read_file(file, largest_data_file);
    } catch (const InputError &error) {
      lines.refuse("INCLUDE " + quote(name) + ": " + error.what());
    }
    read(bytes, file);
  }

  /// Calls `change(value, cell, number within the box)` on the array's cells in a box, or on all.
  template <typename Change>
  void edit(const std::string &keyword, const std::optional<CellBox> &range, const DataLines &lines,
            const Change &change) {
    Deck::Array &array = deck.arrays[keyword];
    const std::uint64_t total = range || array.values.total == 0
                                    ? std::max(n_cells(lines), array.values.total)
                                    : array.values.total;
    if (total > request.most_cells)
      lines.refuse(concat(as_keyword(keyword), " has more than ", request.most_cells, " values"));
    std::vector<double> values = array.values.expand(0, total);
    if (keyword == "actnum" || keyword == "ntg" || keyword.rfind("mult", 0) == 0)
      std::replace_if(
          values.begin(), values.end(), [](const double x) { return std::isnan(x); }, 1.);
    const Deck::Size n = range ? size(lines) : Deck::Size{total, 1, 1};
    const CellBox b = range.value_or(CellBox{1, total, 1, 1, 1, 1});
    std::uint64_t number = 0;
    for (std::uint64_t k = b[4] - 1; k < b[5]; ++k)
      for (std::uint64_t j = b[2] - 1; j < b[3]; ++j)
        for (std::uint64_t cell = (k * n[1] + j) * n[0] + b[0] - 1, end = cell + b[1] - b[0] + 1;
             cell < end; ++cell)
          change(values[cell], cell, number++);
    array.values = Values(std::move(values));
    array.place = lines.place();
  }

  void read_array(const std::string &keyword, DataLines &lines) {
    const std::string place = lines.place();
    const bool has_remark = !lines.content.empty() && is_letter(lines.content[0]);
    if (has_remark) {
      lines.content = {};
      lines.has_slash = false;
    }
    Values values;
    try {
      for (values.read(lines.content, lines, true); !lines.has_slash;
           values.read(lines.content, lines, true)) {
        if (!lines.next()) {
          if (values.total == 0 && has_remark)
            return;
          warn(lines.place() + ": no slash ends " + as_keyword(keyword) +
               "; the file may be cut short");
          break;
        }
        if (values.total == 0 && has_remark && !lines.content.empty() &&
            is_letter(lines.content[0]))
          return lines.put_back(); // it was a title
      }
      store(keyword, std::move(values), place, lines);
    } catch (const InputError &error) {
      deck.arrays[keyword].fault = error.what();
      if (!lines.content.empty() && is_letter(lines.content[0]))
        lines.put_back();
    }
  }

  void store(const std::string &keyword, Values values, const std::string &place,
             const DataLines &lines) {
    const bool is_by_cell = keyword != "coord" && keyword != "zcorn" &&
                            !(geometry_words.count(keyword) > 0 && keyword.back() == 'v');
    if (!box || !is_by_cell) {
      if (!deck.has(keyword) || !is_by_cell || !values.has_defaults()) {
        if (deck.has(keyword) && request.keywords.count(keyword) > 0)
          warn(concat(place, ": the keyword ", as_keyword(keyword),
                      " is repeated; the last one counts"));
        deck.arrays[keyword] = {std::move(values), place};
        return;
      }
    }
    const std::uint64_t n = box ? ((*box)[1] - (*box)[0] + 1) * ((*box)[3] - (*box)[2] + 1) *
                                      ((*box)[5] - (*box)[4] + 1)
                                : deck.arrays[keyword].values.total;
    if (values.total != n || n > request.most_cells)
      throw InputError(concat(place, ": ", as_keyword(keyword), " has ", values.total,
                              " values for ", n, " cells"));
    edit(keyword, box, lines,
         [given = values.expand(0, n)](double &value, std::uint64_t, const std::uint64_t number) {
           value = std::isnan(given[number]) ? value : given[number];
         });
  }

  void read_edits(const std::string &operation, DataLines &lines) {
    std::optional<CellBox> range = box;
    for (Record record; !(record = read_record(lines)).empty();) {
      const bool has_box =
          edits.count(operation) > 0 &&
          std::any_of(record.begin() + std::min<std::size_t>(2, record.size()), record.end(),
                      [](const std::string &item) { return !item.empty(); });
      if (has_box)
        range = read_box(record, 2, range, lines);
      record.resize(2);
      const std::string target =
          fold(record[operation == "copy" || operation == "copyreg" ? 1 : 0]);
      if (changing_flow.count(target) > 0)
        deck.passed_over.emplace(target, lines.place());
      if (!is_kept(target))
        continue;
      try {
        apply(operation, record, target, range, lines);
      } catch (const InputError &error) {
        deck.arrays[target].fault = error.what();
      }
    }
  }

  void apply(const std::string &operation, const Record &record, const std::string &target,
             const std::optional<CellBox> &range, const DataLines &lines) {
    if (edits.count(operation) == 0)
      lines.refuse(as_keyword(operation) + " changes " + as_keyword(target) +
                   ", and is not applied; give the final values");
    if (operation == "copy") {
      if (!deck.has(fold(record[0])))
        lines.refuse("COPY is from " + quote(record[0]) + ", which has not been read");
      const Values &from = deck[fold(record[0])].values;
      if (!range)
        deck.arrays[target] = {from, lines.place()};
      else
        edit(target, range, lines,
             [source = from.expand(0, n_cells(lines))](double &value, const std::uint64_t cell,
                                                       std::uint64_t) { value = source[cell]; });
      return;
    }
    const std::optional<double> given = to_number(record[1]);
    if (!given)
      lines.refuse(quote(record[1]) + " is not a finite number");
    const double x = *given;
    const char kind =
        operation == "minvalue" ? '>' : (operation == "maxvalue" ? '<' : operation[0]);
    edit(target, range, lines, [&](double &value, std::uint64_t, std::uint64_t) {
      value = kind == 'e'   ? x
              : kind == 'a' ? value + x
              : kind == 'm' ? value * x
              : kind == '>' ? std::max(value, x)
                            : std::min(value, x);
    });
  }
};
} // namespace

std::string as_keyword(std::string word) {
  for (char &c : word)
    c = is_letter(c) ? static_cast<char>(c & ~0x20) : c;
  return word;
}

const Deck::Array &Deck::operator[](const std::string &keyword) const {
  const auto found = arrays.find(keyword);
  if (found == arrays.end()) {
    std::vector<std::string> others;
    for (const std::string &other : all_keywords)
      others.push_back(quote(as_keyword(other)));
    throw InputError(name + ": has no keyword " + quote(as_keyword(keyword)) +
                     (others.empty() ? "" : "; it has " + join(others, ", ")));
  }
  if (!found->second.fault.empty())
    throw InputError(found->second.fault);
  return found->second;
}

Deck parse_deck(const std::string &bytes, const fs::path &file, const DeckRequest &request,
                const Warn &warn) {
  DeckReader reader(file, request, warn);
  reader.read(bytes, file);
  return std::move(reader.deck);
}
} // namespace robindd::internal
