// First, because deal.II's Assert macro breaks GoogleMock.
#include "support.h"

#include "fields/cell_data.h"

#include <cmath>

namespace robindd::internal::test {
namespace {
class DataFile : public InScratch {
protected:
  struct Selection {
    std::string keyword;
    std::uint64_t skip, count;
  };

  /// The field on a square of nx by ny cells, with these keys of the section Cell data.
  std::vector<double> on_mesh(const std::string &text, const std::vector<std::string> &keys,
                              const std::uint64_t nx, const std::uint64_t ny) {
    Parameters parameters(CellData::declare_parameters);
    parameters.set(parse_override("Cell data/File name=" + write("k.inc", text).string()));
    for (const std::string &key : keys)
      parameters.set(parse_override("Cell data/" + key));
    CellData data(parameters, 2, {{{0, 0, 0}, {1, 1, 0}}}, {});
    data.load({nx, ny}, 1, 1. * nx * ny, warnings.collect);
    std::vector<double> values;
    for (std::uint64_t j = 0; j < ny; ++j)
      for (std::uint64_t i = 0; i < nx; ++i)
        data.values_at({(i + 0.5) / nx, (j + 0.5) / ny, 0}, 0, &values.emplace_back());
    return values;
  }

  std::vector<double> read(const std::string &text, const Selection &selection = {"", 0, 3}) {
    return on_mesh(text,
                   {"Keyword=" + selection.keyword, concat("Skip=", selection.skip),
                    concat("Cells=", selection.count, ",1")},
                   selection.count, 1);
  }
};

TEST_F(DataFile, ReadsEveryPlainForm) {
  for (const char *text :
       {"100 100 0.5", " 100\t100\n\n\f.5\n", "\357\273\277100\r\n100\r\n0.5\r\n", "2*100 1*0.5",
        "1.0D+02 +1d2 5.E-1", "100 100 0.5/", "2*100 0.5\n/ the end\n-- a comment",
        "# a\n100 -- b / 7\n100 % c\n! d\n0.5// e", "Permeability, m^2/2\n100 100 0.5",
        "3D permeability\n100 100 0.5", "-----\n100 100 0.5", "PERMX\n100 100 0.5 /"})
    EXPECT_THAT(read(text), ElementsAre(100, 100, 0.5)) << text;
  EXPECT_THAT(warnings.all, IsEmpty());
}

TEST_F(DataFile, ReadsTablesAsSpreadsheetsSaveThem) {
  for (const std::string text :
       {"100,100,0.5", "100, 100\n0.5,\n", "100;100;0.5\n;;\n", "100;100;0,5", "100,0;\n100;\n0,5;",
        "\"100\",\"100\",\"0.5\"", "\"100\"\n\"100\"\n\"0,5\"\n",
        "\"Permeability, mD\"\n100\n100\n0.5", "Permeability,,\n,,\n100,100,0.5\n",
        "x,K,poro\n0,100,0.2\n1,100,0.2\n,,\n2,0.5,0.1",
        "\"x\";\"k\"\n0,5;100\n1,5;100\n2,5;0,5\n"})
    for (const std::string &bytes :
         {text, "\xef\xbb\xbf" + replace(text, "\n", "\r\n"), in_utf16(text, false)})
      EXPECT_THAT(read(bytes), ElementsAre(100, 100, 0.5)) << text;
  EXPECT_THAT(warnings.all, IsEmpty());
}

TEST_F(DataFile, TakesAnyTextInTheOtherColumns) {
  for (const std::string text :
       {"sand/silt", "Well #1", "#1", "20% clay", "-- none --", "/dev", "it's", "6\" core", "7",
        "\"sand; fine, \"\"wet\"\"\"", "\"two\nlines, 9\"", "\"big\" sand", ""})
    for (const char *form :
         {"clay %,k\n@,100\n@,100\n@,0.5", "k;a/b\n100;@\n# remark\n100;@\n0,5;x",
          "Title\nWell #\tk\tnote\n@\t100\t@\nx\t100 # mD\n@\t0.5\n/"})
      EXPECT_THAT(read(replace(form, "@", text)), ElementsAre(100, 100, 0.5)) << text << form;
  for (const char *text :
       {"note,x,k (mD),size\n\"sand, fine\",1,100,a 12\" pipe\n\",\",100,7\n,,0.5",
        "k,note\n100,\"sand\nfine, wet\"\n100\n0.5",
        "x,k,note\n1,100,sand, fine\n2,100,\"\n3,0.5,\""})
    EXPECT_THAT(read(text), ElementsAre(100, 100, 0.5)) << text;
  EXPECT_THAT(warnings.all, IsEmpty());
  EXPECT_THAT(read("name,k\na,100\n#b,7\nc,100\nd,0.5"), ElementsAre(100, 100, 0.5));
  EXPECT_THAT(warnings.all, ElementsAre(StartsWith("k.inc:3: starts as a comment")));
}

TEST_F(DataFile, RefusesATableThatCouldBeMisread) {
  const Refused cases[] = {
      {"name,k\na,1,5\nb,2\nc,3", "k.inc:2: has 3 values for 2 columns"},
      {"a,x,k,b\nsand, fine,1,5,none", "k.inc:2: has 5 values for 4 columns"},
      {"x,k,note\n1,5,2,sand", "k.inc:2: has 4 values for 3 columns"},
      {"name,k\n\"a,1\nb\",2\nc,3\nd,4", "k.inc:2: a quotation mark is out of place"},
      {"name,k\na,1\nb,2%\nc,3", "k.inc:3: '2%' is not a finite number"},
      {"name,k\n\"a,1\nb,2\nc,3", "k.inc:2: a quotation mark is out of place"},
      {"1,5\n2,5\n3,5", "k.inc:1: '1,5' may be two values or have a decimal comma"},
      {"1\r\n\r\n2,5 3", "k.inc:3: '2,5' may be two values"},
      {"\"1,000\"\n2\n3", "k.inc:1: the comma in '1,000' may be a decimal one"},
      {"1.000,5;2;3", "k.inc:1: the comma in '1.000,5'"},
      {"1.5,,2,3", "k.inc:1: a value is missing"},
      {"x,k\n0,1.5\n1,\n2,3\n3,4", "k.inc:3: a value is missing"},
      {"1.5,2 3", "k.inc:1: '2 3' is not one number"},
      {"1,\"2,3", "k.inc:1: a quotation mark is out of place"},
      {"1.5,2,3\n4,#N/A,6", "k.inc:2: '#N' is not a finite number"},
      {"1.5;2;3\n4;#DIV/0!;6", "k.inc:2: '#DIV' is not a finite number"},
      {"10%,20%,30%\n1.5,2,3", "k.inc:1: '10%' is not a finite number"},
      {"1\n#N/A\n3\n4", "k.inc:2: '#N' is not a finite number"},
      {"x,perm\n0,1.5\n1,2.5", "k.inc:2: the table has the columns 'x, perm'"}};
  for (const Refused &c : cases)
    EXPECT_THAT(refusal([&] { read(c.input); }), StartsWith(c.message)) << c.input;
}

TEST_F(DataFile, ObeysTheGridThatTheFileStates) {
  const std::string text = "DIMENS\n2 2 1 /\nPERMX\n1 2 3 4 /";
  EXPECT_THAT(on_mesh(text, {"Keyword=PERMX"}, 4, 2), ElementsAre(1, 1, 2, 2, 3, 3, 4, 4));
  EXPECT_THAT(on_mesh(text, {"Keyword=PERMX", "Layers=down"}, 2, 2), ElementsAre(3, 4, 1, 2));
  EXPECT_THAT(warnings.all, IsEmpty());
  EXPECT_THAT(on_mesh(text, {"Keyword=PERMX"}, 2, 1), ElementsAre(3, 4));
  EXPECT_THAT(warnings.all, ElementsAre(HasSubstr("only samples it")));
  EXPECT_THAT(refusal([&] {
                read(text, {"PERMX", 0, 4});
              }),
              HasSubstr("states a grid of 2 by 2 by 1"));
}

TEST_F(DataFile, WarnsIfTheMeshsGridLeavesValuesOver) {
  EXPECT_THAT(on_mesh("1 2 3 4", {}, 2, 1), ElementsAre(1, 2));
  EXPECT_THAT(warnings.all, ElementsAre(HasSubstr("leaves 2 over")));
}

TEST_F(DataFile, WarnsOfWhatWouldChangeTheFlow) {
  EXPECT_THAT(read("K\n3*1 /\nACTNUM\n1 0 1 /\nMULTX\n3*0.1 /\nNTG\n3*1 /", {"K", 0, 3}),
              ElementsAre(1, 1, 1));
  EXPECT_THAT(warnings.all, ElementsAre(StartsWith("k.inc:3: ACTNUM would change the flow"),
                                        StartsWith("k.inc:5: MULTX would change the flow")));
}

TEST_F(DataFile, FindsAKeywordAmongOthers) {
  write("run1/2.inc", "");
  const std::string text = "GRID\nINCLUDE\n 'run1/2.inc' /\nPORO\n 3*0.2 /\nPERMXY\n 3*9 /\n"
                           "PermX -- mD\n 1 2\n 3/\nCOPY\n PERMX PERMY /\n/\nPERMZ 3*4 /\n";
  EXPECT_THAT(read(text, {"PERMX", 0, 3}), ElementsAre(1, 2, 3));
  EXPECT_THAT(read(text, {"permz", 0, 3}), ElementsAre(4, 4, 4));
  EXPECT_THAT(warnings.all, IsEmpty());
}

TEST_F(DataFile, SkipsIntoARepeatCountWithoutExpandingIt) {
  EXPECT_THAT(read("1999999998*1 2*2", {"", 1999999997, 3}), ElementsAre(1, 2, 2));
}

TEST_F(DataFile, WarnsOnlyOfASurplusThatIsNoWholeNumberOfGrids) {
  EXPECT_THAT(read("1 2 3 4 5 6"), ElementsAre(1, 2, 3));
  EXPECT_THAT(read("9 1 2 3", {"", 1, 3}), ElementsAre(1, 2, 3));
  EXPECT_THAT(warnings.all, IsEmpty());
  EXPECT_THAT(read("1 2 3 4"), ElementsAre(1, 2, 3));
  EXPECT_THAT(warnings.all, ElementsAre(StartsWith(
                                "k.inc: holds 4 values, which is no whole number of grids of 3")));
}

TEST_F(DataFile, WarnsOfARepeatedOrUnfinishedKeyword) {
  EXPECT_THAT(read("K\n3*1 /\nK\n3*2", {"K", 0, 3}), ElementsAre(2, 2, 2));
  EXPECT_THAT(warnings.all,
              testing::UnorderedElementsAre(StartsWith("k.inc:3: the keyword K is repeated"),
                                            StartsWith("k.inc:4: no slash ends K")));
}

TEST_F(DataFile, RefusesBadValuesByLineAndCause) {
  const Refused cases[] = {
      {"", "k.inc: holds 0 values, too few for 3"},
      {"1 2", "k.inc: holds 2 values, too few for 3"},
      {"1 2\nthree", "k.inc:2: 'three' is not a finite number"},
      {"1 2 1e999", "k.inc:1: '1e999' is not a finite number"},
      {"1\n2\n1.#INF", "k.inc:3: '1.#INF' is not a finite number"},
      {"1 2 3/4", "k.inc:1: a slash between digits"},
      {"1 2 3 /\n4", "k.inc:2: the file goes on after a slash"},
      {"3*", "k.inc:1: '3*' is not a finite number"},
      {"0*1 3*1", "k.inc:1: the repeat count in '0*1'"},
      {"-3*1", "k.inc:1: the repeat count in '-3*1'"},
      {"3.5*1", "k.inc:1: the repeat count in '3.5*1'"},
      {"2000000001*1",
       "k.inc:1: the repeat count in '2000000001*1' is not a whole number from 1 to 2000000000"},
      {"18446744073709551619*1", "k.inc:1: the repeat count"},
      {"2000000000*1\n1", "k.inc:2: more than 2000000000 values"}};
  for (const Refused &c : cases)
    EXPECT_THAT(refusal([&] { read(c.input); }), StartsWith(c.message));
}

TEST_F(DataFile, TakesNoBadFirstValueForATitle) {
  for (const std::string word : {"NaN", "-nan", "-nan(ind)", "+Inf", "1.5x", "0x10"})
    EXPECT_THAT(refusal([&] { read(word + "\n1\n2\n3\n"); }),
                StartsWith("k.inc:1: '" + word + "' is not a finite number"));
}

TEST_F(DataFile, RefusesBadKeywordsByLineAndCause) {
  const Refused cases[] = {
      {"PORO\n3*1 /", "k.inc: has no keyword 'K'; it has 'PORO'"},
      {"K\n2*1 /\nPORO\n3*1 /", "k.inc: holds 2 values of K, too few for 3"},
      {"K\n3*1\nPORO\n3*1 /", "k.inc:3: 'PORO' is not a finite number"},
      {"K 1 2 3/4", "k.inc:1: a slash between digits"},
      {"K\n1 2* /", "k.inc: holds 3 values of K, and number 2 is left at a default"},
      {"K\n3*1 /\nMULTIREG\nK 2 1 1 /\n/", "k.inc:4: item 4 of MULTIREG is '1'"},
      {"K\n3*1 /\nCOPY\nPORO K /\n/", "k.inc:4: COPY is from 'PORO'"}};
  for (const Refused &c : cases)
    EXPECT_THAT(refusal([&] { read(c.input, {"K", 0, 3}); }), StartsWith(c.message));
}

TEST_F(DataFile, RefusesAFieldBeyondTheFileOrTheLimitBeforeAllocating) {
  EXPECT_THAT(refusal([&] { read("499999999*1", {"", 0, 500'000'000}); }), HasSubstr("too few"));
  for (const Selection &selection :
       {Selection{"", 0, 0}, {"", 0, 500'000'001}, {"", UINT64_MAX, 2}})
    EXPECT_THAT(refusal([&] { read("2000000000*1", selection); }), StartsWith("--set: Cell data/"));
}

TEST_F(DataFile, FormattingNeverChangesAValue) {
  for (unsigned int seed = 0; seed < 500; ++seed) {
    Random random(seed);
    const std::string keyword = random.pick({"", "PERMX"});
    std::string text = random.pick({"", "-- 1 2 /\n", "Layer 36 of 85\n"});
    if (!keyword.empty())
      text += "PORO\n7*0.1 /\n" + random.any_case(keyword) + "\n";
    std::vector<double> values;
    for (unsigned int n = 1 + random.below(30); n > 0; --n) {
      const int exponent = static_cast<int>(random.below(1200)) - 600;
      const double value = std::ldexp(random.between(-1, 1), exponent);
      const unsigned int times = 1 + random.below(3);
      values.insert(values.end(), times, value);
      const std::string plain = exact(value, random.pick({"%.17g", "%+.16e"}).c_str());
      const std::string word = replace(plain, "e", random.pick({"e", "E", "d", "D"}));
      const std::string gap = random.pick({" ", "\t", "\n", " \n\n ", " # 5\n", "--6/\n"});
      text += random.one_in(2) ? concat(gap, times, "*", word) : repeat(gap + word, times);
    }
    text += keyword.empty() ? random.pick({"", "\n", "/"}) : random.pick({"/", "\n/\nNTG\n1 /"});
    const unsigned int skip = random.below(values.size());
    values.erase(values.begin(), values.begin() + skip);
    ASSERT_EQ(read(random.saved(text), {keyword, skip, values.size()}), values) << text;
    ASSERT_THAT(warnings.all, IsEmpty()) << text;
  }
}
} // namespace
} // namespace robindd::internal::test
