#include "input/eclipse.h"

#include "input/deck_editor.h"
#include "input/text_file.h"

#include <algorithm>
#include <utility>

namespace robindd::internal {
namespace {
namespace fs = std::filesystem;
using Kind = KeywordKind;

constexpr std::size_t deepest_include = 32, most_includes = 10000;

/// The file that Windows would open, where no letter's case matters; or the plain path.
fs::path find_in_any_case(fs::path found, const fs::path &name) {
  std::error_code ignored;
  for (const fs::path &part : name) {
    fs::path next = found / part;
    if (!fs::exists(next, ignored))
      for (const fs::directory_entry &entry :
           fs::directory_iterator(found.empty() ? "." : found, ignored))
        if (fold(entry.path().filename().string()) == fold(part.string()))
          next = found / entry.path().filename();
    found = next;
  }
  return found;
}

/// Whether what follows a keyword on its line is its data, as some programs write, and no remark.
bool has_data(const DataLines &lines, const Kind kind, const bool is_array) {
  std::string_view rest = lines.content;
  if (rest.empty() || lines.slash_in_word)
    return false;
  if (rest.find_first_not_of("0123456789+-.,*eEdD \t") == rest.npos &&
      (is_digit(rest[0]) || (rest.size() > 1 && !is_letter(rest[0]) && is_digit(rest[1]))))
    return true;
  return !is_array && lines.has_slash &&
         (rest.find_first_of("0123456789'\"") != rest.npos || kind == Kind::record ||
          kind == Kind::harmless_record || kind_of(fold(take_word(rest))) == Kind::rock);
}

class DeckReader {
public:
  DeckReader(const fs::path &file, const DeckRequest &request, const Warn &warn)
      : root(file.parent_path()), request(request), warn(warn), editor(deck, request) {
    deck.name = file.string();
  }

  Deck deck;

  void read(const std::string &bytes, const fs::path &file) {
    const std::string text = normalize_text(bytes);
    DataLines lines(text, file.string(), true);
    std::error_code ignored;
    open_files.push_back({file, fs::weakly_canonical(file, ignored)});
    while (!has_ended && !open_files.back().has_ended && lines.next())
      read_line(lines);
    open_files.pop_back();
    if (open_files.empty() && !skip_place.empty())
      warn(skip_place + ": no ENDSKIP follows SKIP, so the rest of the deck is passed over");
    is_within_record = false;
  }

private:
  struct OpenFile {
    fs::path path, canonical;
    bool has_ended = false;
  };

  const fs::path root;
  const DeckRequest &request;
  const Warn &warn;
  DeckEditor editor;
  std::vector<OpenFile> open_files;
  std::size_t n_files = 0;
  std::map<std::string, std::string> aliases;
  /// Empty unless lines are being skipped.
  std::string skip_place;
  bool has_ended = false, is_in_local_grid = false, is_after_edit = false;
  /// The lines may be the data of a keyword whose records are not known.
  bool is_in_doubt = false, is_within_record = false;

  bool wants_grid() const { return request.keywords.empty(); }
  bool passes_over_all() const { return is_in_local_grid || (is_after_edit && wants_grid()); }

  /// Removes the keyword from the line, if that starts with one.
  std::optional<std::string> take_keyword(DataLines &lines) const {
    if (lines.content.empty() || !is_letter(lines.content[0]))
      return std::nullopt;
    DataLines after = lines;
    const std::string word = fold(take_word(after.content));
    after.content = trim(after.content);
    const Kind kind = kind_of(word);
    const bool is_known = kind != Kind::unknown || editor.keeps(word);
    const bool has_slash = after.has_slash && !after.slash_in_word;
    const bool stands_alone = !is_within_record && after.content.empty() && !has_slash;
    const bool leads_its_line =
        is_known && !lines.is_indented && (!has_slash || has_data(after, kind, editor.keeps(word)));
    if (is_in_doubt && !stands_alone && !leads_its_line) {
      if (is_known && !is_within_record && wants_grid() && !passes_over_all() &&
          kind != Kind::harmless_flag && kind != Kind::harmless_record)
        warn(concat(lines.place(), ": ", as_keyword(word),
                    " is taken for an item of the keyword before it; if it is a keyword, give it a "
                    "line of its own"));
      return std::nullopt;
    }
    lines.content = after.content;
    return word;
  }

  void read_line(DataLines &lines) {
    if (!skip_place.empty()) {
      if (fold(take_word(lines.content)) == "endskip")
        skip_place.clear();
      return;
    }
    const std::optional<std::string> keyword = take_keyword(lines);
    is_within_record = !keyword && !lines.has_slash;
    if (!keyword) {
      if (!is_in_doubt && !lines.content.empty())
        warn(concat(lines.place(), ": ", quote(lines.content),
                    " belongs to no keyword, and is passed over up to the next"));
      is_in_doubt |= !lines.content.empty();
      return;
    }
    if (lines.content.empty() && deck.some_keywords.size() < 20)
      deck.some_keywords.insert(*keyword);
    is_in_doubt = false;
    const Kind kind = kind_of(*keyword);
    if (editor.keeps(*keyword) && !passes_over_all())
      return read_array(*keyword, lines);
    if (*keyword == "title")
      return read_title(lines);
    // A slash alone is a record of defaults, and a file's name needs no quotes.
    if (!(lines.has_slash && (lines.content.empty() || *keyword == "include")) &&
        !has_data(lines, kind, false)) {
      lines.content = {};
      lines.has_slash = false;
    }
    if (kind == Kind::section)
      return start_section(*keyword);
    const bool is_of_schedule = kind == Kind::wells || kind == Kind::time_step;
    if ((kind == Kind::command && steer(*keyword, lines)) ||
        ((is_after_edit || is_of_schedule) && deck.schedule.read(*keyword, lines)))
      return;
    if (passes_over_all() || is_of_schedule)
      pass_over(*keyword, lines);
    else
      use(*keyword, lines);
  }

  void start_section(const std::string &keyword) {
    deck.schedule.start_section(keyword);
    editor.box.reset();
    editor.is_in_edit = keyword == "edit";
    is_after_edit = keyword != "runspec" && keyword != "grid" && keyword != "edit";
    is_in_local_grid = false;
  }

  /// Obeys a command that says what is read, and returns whether it was one.
  bool steer(const std::string &keyword, DataLines &lines) {
    if (keyword == "include")
      include(lines);
    else if (keyword == "paths")
      for (const DeckRecord &record : read_list(keyword, lines))
        aliases["$" + record.text(0)] = record.text(1);
    else if (keyword == "end")
      has_ended = true;
    else if (keyword == "endinc")
      open_files.back().has_ended = true;
    else if (keyword.rfind("skip", 0) == 0)
      skip_place = keyword != "skip300" ? lines.place() : "";
    else
      return false;
    return true;
  }

  void pass_over(const std::string &keyword, DataLines &lines) {
    const auto note = [&](const std::string &name) {
      if (kind_of(name) == Kind::unsupported || is_face_multiplier(name) ||
          (kind_of(name) == Kind::rock && !names_regions(name)))
        deck.passed_over.emplace(name, lines.place());
    };
    if (keyword.rfind("rpt", 0) == 0 && kind_of(keyword) == Kind::harmless_record)
      skip_record(keyword, lines);
    if (!is_in_local_grid)
      note(keyword);
    if (!is_in_local_grid && kind_of(keyword) == Kind::edit)
      for (const DeckRecord &record : read_list(keyword, lines))
        note(target_of(record));
    is_in_local_grid &= keyword != "endfin";
    is_in_doubt = keyword != "endfin";
  }

  void use(const std::string &keyword, DataLines &lines) {
    const Kind kind = kind_of(keyword);
    if (kind == Kind::refused && wants_grid())
      lines.refuse(as_keyword(keyword) +
                   " changes what the grid's arrays mean, and is not supported");
    switch (kind) {
    case Kind::command:
      return describe_grid(keyword, lines);
    case Kind::edit:
      return editor.edit(read_list(keyword, lines));
    case Kind::flag:
      return void(deck.records[keyword]);
    case Kind::record:
      return deck.records[keyword].push_back(DeckRecord(lines, keyword));
    case Kind::list:
      for (DeckRecord &record : read_list(keyword, lines))
        deck.records[(editor.is_in_edit && keyword == "multflt" ? Deck::edited : "") + keyword]
            .push_back(std::move(record));
      return;
    case Kind::harmless_flag:
      // Some take a record in later versions.
      is_in_doubt = keyword == "cpr";
      return;
    case Kind::geometry:
    case Kind::harmless_record:
      return skip_record(keyword, lines);
    case Kind::harmless_list:
      return void(read_list(keyword, lines));
    default:
      is_in_local_grid = kind == Kind::local_grid;
      is_in_doubt = true;
      if (kind != Kind::unknown || wants_grid())
        deck.passed_over.emplace(keyword, lines.place());
    }
  }

  static std::vector<DeckRecord> read_list(const std::string &keyword, DataLines &lines) {
    std::vector<DeckRecord> records;
    while (!records.emplace_back(lines, keyword).empty()) {
    }
    records.pop_back();
    return records;
  }

  /// A report's items may be keywords. In other records, one shows that the slash is missing.
  static void skip_record(const std::string &keyword, DataLines &lines) {
    while (!lines.has_slash && lines.next())
      if (keyword.rfind("rpt", 0) != 0 && !lines.has_slash && !lines.is_indented &&
          is_letter(lines.content[0]) && kind_of(fold(lines.content)) != Kind::unknown)
        return lines.put_back();
  }

  /// The title is the next line. After a remark or a blank line, there may be none.
  void read_title(DataLines &lines) const {
    if (lines.content.empty() && !lines.take_raw_line(true).empty())
      return;
    if (!lines.next())
      return;
    std::string_view line = lines.content;
    if (const std::string word = fold(take_word(line));
        kind_of(word) != Kind::unknown || editor.keeps(word))
      lines.put_back();
  }

  void describe_grid(const std::string &keyword, DataLines &lines) {
    if (keyword == "endbox")
      return editor.box.reset();
    const DeckRecord record(lines, keyword);
    if (keyword == "box") {
      editor.box = record.box(0, editor.size(record.place));
      return;
    }
    if (keyword != "dimens" && wants_grid() &&
        (record.whole_number(keyword == "numres" ? 0 : 3, 1) != 1 || record.word(4) == "t"))
      record.refuse(as_keyword(keyword) +
                    " asks for several reservoirs or a radial grid, which are not supported");
    if (keyword != "numres")
      set_size(record);
  }

  void set_size(const DeckRecord &record) {
    Deck::Size found = {};
    double product = 1;
    for (unsigned int d = 0; d < 3; ++d) {
      const long n = record.whole_number(d, 0);
      if (n < 1 || (product *= n) > request.most_cells)
        record.refuse(concat("the grid needs three whole numbers of cells, and may have ",
                             request.most_cells, " in all"));
      found[d] = n;
    }
    if (deck.size.value_or(found) != found)
      record.refuse("this grid differs from the one stated before");
    deck.size = found;
    editor.box.reset();
  }

  static std::string read_file_name(DataLines &lines) {
    if (!lines.content.empty() || lines.has_slash)
      return DeckRecord(lines, "include").text(0);
    // An unquoted path's own slashes do not end the record.
    std::string_view line = lines.take_raw_line();
    const std::size_t close =
        !line.empty() && (line[0] == '\'' || line[0] == '"') ? line.find(line[0], 1) : line.npos;
    std::string name(close != line.npos ? trim(line.substr(1, close - 1)) : take_word(line));
    return name.erase(name.find_last_not_of('/') + 1);
  }

  void include(DataLines &lines) {
    std::string name = read_file_name(lines);
    if (const auto alias = aliases.find(name.substr(0, name.find_first_of("/\\")));
        alias != aliases.end())
      name.replace(0, alias->first.size(), alias->second);
    std::replace(name.begin(), name.end(), '\\', '/');
    // Eclipse starts from the main file. Hand-made includes often start from their own.
    std::error_code ignored;
    fs::path file = find_in_any_case(root, name);
    if (!fs::exists(file, ignored))
      file = find_in_any_case(open_files.back().path.parent_path(), name);
    if (std::any_of(open_files.begin(), open_files.end(),
                    [canonical = fs::weakly_canonical(file, ignored)](const OpenFile &open) {
                      return open.canonical == canonical;
                    }))
      lines.refuse("INCLUDE " + quote(name) + " makes a cycle: that file is already being read");
    if (open_files.size() > deepest_include || ++n_files > most_includes)
      lines.refuse(concat("INCLUDE passes the limit of ", deepest_include, " nested files or ",
                          most_includes, " in all"));
    std::string bytes;
    try {
      bytes = read_file(file, largest_data_file);
    } catch (const InputError &error) {
      const std::string message =
          concat(lines.place(), ": INCLUDE ", quote(name), ": ", error.what());
      if (!passes_over_all())
        throw InputError(message);
      deck.schedule.miss(message);
      return warn(message + "; the grid does not need it");
    }
    is_in_doubt = passes_over_all();
    read(bytes, file);
  }

  void read_array(const std::string &keyword, DataLines &lines) {
    const std::string place = lines.place();
    const bool has_remark = !lines.content.empty() && !has_data(lines, Kind::rock, true);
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
      editor.store(keyword, std::move(values), place, warn);
    } catch (const InputError &error) {
      editor.array(keyword).fault = error.what();
      is_in_doubt = true;
      if (!lines.content.empty() && is_letter(lines.content[0]))
        lines.put_back();
    }
  }
};
} // namespace

const Deck::Array &Deck::operator[](const std::string &keyword) const {
  const auto found = arrays.find(keyword);
  if (found == arrays.end()) {
    std::vector<std::string> others;
    for (const std::string &other : some_keywords)
      others.push_back(quote(as_keyword(other)));
    throw InputError(name + ": has no keyword " + quote(as_keyword(keyword)) +
                     (others.empty() ? "" : "; it has " + join(others, ", ")));
  }
  if (!found->second.fault.empty())
    throw InputError(found->second.fault);
  return found->second;
}

const std::vector<DeckRecord> &Deck::records_of(const std::string &keyword) const {
  static const std::vector<DeckRecord> none;
  const auto found = records.find(keyword);
  return found == records.end() ? none : found->second;
}

Deck parse_deck(const std::string &bytes, const fs::path &file, const DeckRequest &request,
                const Warn &warn) {
  DeckReader reader(file, request, warn);
  reader.read(bytes, file);
  return std::move(reader.deck);
}
} // namespace robindd::internal
