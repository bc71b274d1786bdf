#include "input/parameter_file.h"

#include "support.h"

namespace robindd::internal::test {
namespace {
namespace fs = std::filesystem;

std::vector<std::string> lines(const std::vector<Assignment> &assignments,
                               const bool with_origin = true) {
  std::vector<std::string> all;
  all.reserve(assignments.size());
  for (const Assignment &a : assignments)
    all.push_back(concat(with_origin ? a.origin + " " : "", a.key, "=", a.value));
  return all;
}

std::vector<std::string> read(const std::string &text) {
  return lines(parse_parameter_file(text, "f").assignments);
}

TEST(ParameterFile, ReadsLinesAsEditorsSaveThem) {
  const std::string text = "# a title\nSET A=1 # a comment\n\nSubsection  Cell data\n"
                           "\tset B = x == 1 + \\\n   2\n  set C =\nEND\nset D = no\\#1";
  for (const std::string &bytes : {text, "\xef\xbb\xbf" + replace(text, "\n", "\r\n"),
                                   in_utf16(text, false), in_utf16(text, true)})
    EXPECT_THAT(read(bytes), ElementsAre("f:2 A=1", "f:5 Cell data/B=x == 1 + 2",
                                         "f:7 Cell data/C=", "f:9 D=no#1"));
}

TEST(ParameterFile, ReadsJsonWithItsLinesAndRepeatedKeys) {
  EXPECT_THAT(read("// a title\n{\"A\": 1e4,\n \"S\": {\"B\": [2, 0.1, \"x\"],\n\"C\": "
                   "true},\n\"A\": -3\n}"),
              ElementsAre("f:2 A=1e4", "f:3 S/B=2, 0.1, x", "f:4 S/C=true", "f:5 A=-3"));
}

TEST(ParameterFile, ReadsTheJsonThatDealIIWrites) {
  EXPECT_THAT(read(R"({"grad_2ddiv": {"Normal_20flux": {"value": "1", "default_value": "0",
                      "documentation": "", "pattern": "3", "pattern_description": "[Anything]"}}})"),
              ElementsAre("f:1 grad-div/Normal flux=1"));
}

TEST(ParameterFile, RefusesByLineAndCause) {
  const Refused cases[] = {
      {"\nA = 1", "f:2: expected 'set KEY = VALUE'"},
      {"set A = \\\n1\r\nset B 1", "f:3: expected 'set KEY = VALUE'"},
      {"set = 1", "f:1: a name must have 1 to 200 characters"},
      {"\n\nend", "f:3: this 'end' closes no subsection"},
      {"\nsubsection S\nsubsection T\nend", "f:2: subsection 'S' has no 'end'"},
      {"{\"A\": 1,\n}", "f:2: not valid JSON: unexpected '}'"},
      {"{\"A\": 1", "f:1: not valid JSON: unexpected end of input"},
      {"{\"A\": 1e999}", "f:1: not valid JSON: number overflow"},
      {"{\"S\": {\n\"A\": null}}", "f:2: S/A: null is not a value"},
      {R"({"A": [[1]]})", "f:1: A: a list may hold plain values only"},
      {R"({"A": [{}]})", "f:1: A: a list may hold plain values only"},
      {"/**/ [1]", "f:1: JSON parameters must be one object"}};
  for (const Refused &c : cases)
    EXPECT_THAT(refusal([&] { read(c.input); }), StartsWith(c.message));
}

TEST(ParameterFile, HasLimitsOnNamesNestingAndKeys) {
  const auto nested = [](const unsigned int n) {
    return repeat("subsection S\n", n) + "set A = 1\n" + repeat("end\n", n);
  };
  EXPECT_THAT(read(nested(32)), ElementsAre("f:33 " + repeat("S/", 32) + "A=1"));
  const Refused cases[] = {
      {nested(33), "f:34: sections are nested more than 32 deep"},
      {repeat("{\"S\":", 100000), "f:1: sections are nested more than 32 deep"},
      {"set " + repeat("A", 201) + "=1", "f:1: a name must have 1 to 200"},
      {repeat("set A=1\n", 100001), "f:100001: more than 100000 keys"}};
  for (const Refused &c : cases)
    EXPECT_THAT(refusal([&] { read(c.input); }), StartsWith(c.message));
}

TEST(ParameterFile, AnOverrideSplitsAtItsFirstEqualsSign) {
  EXPECT_THAT(lines({parse_override(" S/A = x==1 ")}), ElementsAre("--set S/A=x==1"));
  EXPECT_EQ(refusal([] { parse_override("S/A"); }), "--set 'S/A': expected 'Section/Key=value'");
}

/// One random tree of keys, written in both syntaxes.
struct Tree {
  std::string prm, json;
  std::vector<std::string> assignments;

  void grow(Random &random, const std::string &path, const int depth) {
    json += "{";
    for (unsigned int n = random.below(5); n > 0; --n) {
      const std::string name = random.pick({"Mesh", "Cell data", "grad-div", "end", "set", "k_2"});
      const std::string gap = random.pick({" ", "\t", "  "});
      const std::string line_end = random.pick({"\n", " \n\n", " # set A = 1\n"});
      json += concat(gap, '"', name, "\":");
      if (depth > 0 && random.one_in(2)) {
        prm += concat(random.any_case("subsection"), gap, name, line_end);
        grow(random, path + name + "/", depth - 1);
        prm += concat(gap, random.any_case("end"), line_end);
      } else {
        const std::string value =
            random.pick({"", "1e4", "2, 3", "x == 1; {y}", "a#b", "C:\\a \"b\"", "\xc3\xa9"});
        prm += concat(random.any_case("set"), gap, name, random.pick({"=", " = ", " = \\\n  "}),
                      replace(value, "#", "\\#"), line_end);
        json += concat('"', replace(replace(value, "\\", "\\\\"), "\"", "\\\""), '"');
        assignments.push_back(concat(path, name, "=", value));
      }
      json += n > 1 ? ",\n" : "";
    }
    json += "}";
  }
};

TEST(ParameterFile, BothSyntaxesGiveTheTreeThatWasWritten) {
  for (unsigned int seed = 0; seed < 300; ++seed) {
    Random random(seed);
    Tree tree;
    tree.grow(random, "", 4);
    for (const std::string &text : {tree.prm, tree.json})
      ASSERT_EQ(lines(parse_parameter_file(random.saved(text), "f").assignments, false),
                tree.assignments)
          << text;
  }
}

class Include : public InScratch {
protected:
  static std::string refusal_of(const std::string &text) {
    return refusal([&] { read_parameter_file(write("a.prm", text)); });
  }
};

TEST_F(Include, IsRelativeToTheIncludingFileAndKeepsTheSection) {
  write("sub dir/b.json", R"({"T": {"include": "c.prm"}})");
  const fs::path c = write(fs::absolute("sub dir/c.prm"), "\xef\xbb\xbf\r\nset A = 1\r\n");
  const std::vector<Assignment> all =
      read_parameter_file(
          write(fs::absolute("a.prm"),
                "subsection S\ninclude \"sub dir/b.json\"\nend\nINCLUDE sub dir/c.prm\nset B = 2"))
          .assignments;
  ASSERT_THAT(lines(all, false), ElementsAre("S/T/A=1", "A=1", "B=2"));
  EXPECT_EQ(all[0].origin, c.string() + ":2");
  EXPECT_EQ(all[0].directory, c.parent_path());
  EXPECT_EQ(all[2].directory, fs::current_path());
}

TEST_F(Include, RefusesACycleUnderAnyName) {
  EXPECT_THAT(refusal_of("include a.prm"), StartsWith("a.prm:1: include 'a.prm' makes a cycle"));
  write("sub/b.prm", "\ninclude ../a.prm");
  EXPECT_THAT(refusal_of("include sub/b.prm"),
              StartsWith("sub/b.prm:2: include '../a.prm' makes a cycle"));
  fs::create_symlink("a.prm", "link");
  EXPECT_THAT(refusal_of("include link"), StartsWith("a.prm:1: include 'link' makes a cycle"));
}

TEST_F(Include, NamesTheFileAtFault) {
  EXPECT_THAT(refusal_of("\ninclude b"), StartsWith("a.prm:2: include 'b': b: cannot be read"));
  EXPECT_THAT(refusal_of("include ."), StartsWith("a.prm:1: include '.': .: cannot be read"));
  write("b", "end");
  EXPECT_EQ(refusal_of("subsection S\ninclude b"), "b:1: this 'end' closes no subsection");
}

TEST_F(Include, HasLimitsOnSizeNestingAndFiles) {
  EXPECT_EQ(refusal_of(std::string((4 << 20) + 1, ' ')), "a.prm: is larger than the limit of 4 MB");
  for (int i = 1; i < 33; ++i)
    write(concat(i), concat("include ", i + 1));
  write("33", "");
  EXPECT_EQ(refusal_of("include 2"), "(accepted)");
  EXPECT_THAT(refusal_of("include 1"),
              StartsWith("32:1: include '33' passes the limit of 32 nested"));
  EXPECT_THAT(refusal_of(repeat("include 33\n", 256)),
              StartsWith("a.prm:256: include '33' passes the limit"));
}
} // namespace
} // namespace robindd::internal::test
