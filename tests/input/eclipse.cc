#include "input/eclipse.h"

#include "support.h"

namespace robindd::internal::test {
namespace {
class Eclipse : public InScratch {
protected:
  /// The text follows a first line that states a grid of 2 by 2 by 2 cells.
  Deck read(const std::string &text, const DeckRequest &request = {}) {
    return parse_deck("DIMENS 2 2 2 /\n" + text, write("in/a.data", ""), request, warnings.collect);
  }
  static std::vector<double> all(const Deck::Array &array) {
    return array.values.expand(0, array.values.total);
  }
  std::vector<double> permx(const std::string &text) { return all(read(text)["permx"]); }
};

TEST_F(Eclipse, ReadsKeywordsAmongRemarksAndOthers) {
  for (const char *text : {"PERMX\n1 2 6*3 /", "permx 1 2 -- 9 /\n6*3/ the rest is a remark 9",
                           "PERMX in mD\n1 2 6*3\n/", "PERMX of the upper layers\nPERMX\n1 2 6*3 /",
                           "TITLE\nEND\nGRID\nMAPUNITS\nMETRES /\nPERMX\n1 2 6*3 /\nFIPNUM\n8*1 /"})
    EXPECT_THAT(permx(text), ElementsAre(1, 2, 3, 3, 3, 3, 3, 3)) << text;
  EXPECT_THAT(warnings.all, IsEmpty());
}

TEST_F(Eclipse, KnowsItsGrid) {
  EXPECT_EQ(parse_deck("SPECGRID\n2*3 4 1 F /", "a", {}, warnings.collect).size,
            (Deck::Size{3, 3, 4}));
  EXPECT_EQ(parse_deck("PERMX\n1 /", "a", {}, warnings.collect).size, std::nullopt);
  EXPECT_EQ(refusal([&] { parse_deck("BOX\n6*1 /", "a", {}, warnings.collect); }),
            "a:2: the grid is not known yet; DIMENS or SPECGRID must come first");
}

TEST_F(Eclipse, ADefaultKeepsTheValueBefore) {
  EXPECT_THAT(permx("PERMX\n8*1 /\nPERMX\n2 2* 3 1* 3*4 /"), ElementsAre(2, 1, 1, 3, 1, 4, 4, 4));
  EXPECT_THAT(permx("PERMX\n1 2* /"), ElementsAre(1, testing::IsNan(), testing::IsNan()));
}

TEST_F(Eclipse, ABoxHoldsUntilItsEnd) {
  const std::string start = "PERMX\n8*1 /\nBOX\n2 2 2* 1 2 /\nPERMX\n2 3 4 5 /\n",
                    twice = "MULTIPLY\nPERMX 2 /\n/\n";
  EXPECT_THAT(permx(start), ElementsAre(1, 2, 1, 3, 1, 4, 1, 5));
  EXPECT_THAT(permx(start + twice), ElementsAre(1, 4, 1, 6, 1, 8, 1, 10));
  EXPECT_THAT(permx(concat(start, "ENDBOX\n", twice)), ElementsAre(2, 4, 2, 6, 2, 8, 2, 10));
  EXPECT_THAT(permx(concat(start, "EDIT\n", twice)), ElementsAre(2, 4, 2, 6, 2, 8, 2, 10));
}

TEST_F(Eclipse, AppliesEditsInOrder) {
  const Deck deck = read("EQUALS\n'PERMX' 10 /\nPERMX 20 4* 2 2 / the lower layer\n/\n"
                         "COPY\nPERMX PERMY /\nPERMX PERMZ /\n/\n"
                         "MULTIPLY\nPERMZ 0.5 /\nPERMX 3 1 1 /\n/\n"
                         "ADD\nPERMZ 1 /\n/\n"
                         "COPY\nPERMZ PERMY 1 2 2 2 1 1 /\n/\n"
                         "MINVALUE\nPERMX 15 /\n/\nMAXVALUE\nPERMX 50 /\n/");
  EXPECT_THAT(all(deck["permx"]), ElementsAre(30, 15, 30, 15, 50, 20, 50, 20));
  EXPECT_THAT(all(deck["permy"]), ElementsAre(10, 10, 6, 6, 20, 20, 20, 20));
  EXPECT_THAT(all(deck["permz"]), ElementsAre(6, 6, 6, 6, 11, 11, 11, 11));
  EXPECT_EQ(deck["permz"].place, "in/a.data:15");
}

TEST_F(Eclipse, ARecordsBoxHoldsToTheEndOfItsKeyword) {
  EXPECT_THAT(permx("EQUALS\nPERMX 1 /\nPORO 0.2 1 1 1 1 1 2 /\nPERMX 2 /\n/\nADD\nPERMX 1 /\n/"),
              ElementsAre(3, 2, 2, 2, 3, 2, 2, 2));
}

TEST_F(Eclipse, MultipliersAndActivityStartFromOne) {
  const Deck deck = read("EQUALS\nACTNUM 0 6*2 /\n/\nMULTIPLY\nMULTZ 0.5 6*1 /\n/");
  EXPECT_THAT(all(deck["actnum"]), ElementsAre(1, 1, 1, 1, 1, 1, 1, 0));
  EXPECT_THAT(all(deck["multz"]), ElementsAre(0.5, 1, 1, 1, 1, 1, 1, 1));
}

TEST_F(Eclipse, ObeysSkipAndEnd) {
  for (const char *rest :
       {"SKIP\nPERMX\n8*2 /\nINCLUDE\nmissing /\nEND\nENDSKIP\nADD\nPERMX 2 /\n/",
        "SKIP100\nPERMX\n8*2 /\nENDSKIP\nPERMX\n8*3 /", "PERMX\n8*3 /\nEND\nPERMX\n8*2 /"})
    EXPECT_EQ(permx(concat("PERMX\n8*1 /\n", rest)), std::vector(8, 3.)) << rest;
}

TEST_F(Eclipse, ReadsLaterSectionsOnlyForAKeywordThatIsAskedFor) {
  const std::string text = "PERMX\n8*1 /\nREGIONS\nFIPNUM\n8*2 /\n";
  EXPECT_EQ(permx(text + "INCLUDE\nmissing /"), std::vector(8, 1.));
  EXPECT_EQ(all(read(text, {{"fipnum"}})["fipnum"]), std::vector(8, 2.));
}

TEST_F(Eclipse, IncludesFilesWithTheirEdits) {
  write("in/sub dir/perm.inc",
        in_utf16("PERMX\r\n8*1 /\r\nINCLUDE\r\n'sub dir\\twice.inc' /\r\n", false));
  write("in/sub dir/twice.inc", "MULTIPLY\nPERMX 2 /\n/\nINCLUDE\nbeside.inc /");
  write("in/sub dir/beside.inc", "ADD\nPERMX 1 /\n/");
  write("in/more/end.inc", "ADD\nPERMX 10 /\n/\nEND");
  for (const char *last :
       {"INCLUDE\n-- a remark\nmore/end.inc /", "INCLUDE 'more/end.inc' /",
        "INCLUDE\n'more/end.inc'\n/", "PATHS\n'M' 'more' /\n/\nINCLUDE\n'$M/end.inc' /"}) {
    const Deck deck = read(concat("INCLUDE\n'sub dir/perm.inc' /\n", last, "\nPERMX\n8*0 /"));
    EXPECT_EQ(all(deck["permx"]), std::vector(8, 13.)) << last;
    EXPECT_EQ(deck["permx"].place, "in/more/end.inc:2");
  }
}

TEST_F(Eclipse, RefusesIncludesThatCannotEnd) {
  write("in/b", "\nINCLUDE\n'../in/a.data' /");
  EXPECT_THAT(refusal([&] { read("INCLUDE\nb /"); }),
              StartsWith("in/b:3: INCLUDE '../in/a.data' makes a cycle"));
  for (int i = 1; i < 40; ++i)
    write(concat("in/", i), concat("INCLUDE\n", i + 1, " /"));
  EXPECT_THAT(refusal([&] { read("INCLUDE\n1 /"); }),
              StartsWith("in/32:2: INCLUDE passes the limit"));
}

TEST_F(Eclipse, ListsWhatWouldChangeTheFlow) {
  using testing::Pair;
  const Deck deck = read("MULTFLT\nF1 1 /\nF2 0.1 /\n/\nMINPV\n5 /\nMULTIPLY\nTRANX 2 /\n/");
  EXPECT_THAT(deck.passed_over,
              ElementsAre(Pair("minpv", "in/a.data:6"), Pair("multflt", "in/a.data:2"),
                          Pair("tranx", "in/a.data:9")));
  EXPECT_THAT(read("MULTFLT\nF1 1.0 /\n/").passed_over, IsEmpty());
}

TEST_F(Eclipse, AFaultMattersOnlyToWhoeverAsksForTheKeyword) {
  const Deck deck = read("PORO\n1 x /\nPERMX\n8*1 /");
  EXPECT_EQ(all(deck["permx"]), std::vector(8, 1.));
  EXPECT_EQ(refusal([&] { deck["poro"]; }), "in/a.data:3: 'x' is not a finite number");
}

TEST_F(Eclipse, RefusesByLineAndCause) {
  const Refused cases[] = {
      {"BOX\n1 3 /", "3: the box does not lie in the grid of 2 by 2 by 2"},
      {"BOX\n2 1 /", "3: the box does not lie"},
      {"EQUALS\nPERMX 1 0 1 /\n/", "3: the box does not lie"},
      {"BOX\n6*1 /\nPERMX\n1 2 /", "4: PERMX has 2 values for 1 cells"},
      {"EQUALS\nPERMX 1 /", "3: the file ends within a record"},
      {"EQUALS\nPERMX 1e9* /\n/", "3: this record has too many items"},
      {"EQUALS\nPERMX high /\n/", "3: 'high' is not a finite number"},
      {"COPY\nPERMY PERMX /\n/", "3: COPY is from 'PERMY', which has not been read"},
      {"PERMX\n8*1 /\nOPERATE\nPERMX 6* MULTX PORO 2 /\n/", "5: OPERATE changes PERMX"},
      {"PERMX\n8*1 /\nCOPYBOX\nPERMX 6*1 6*2 /\n/", "5: COPYBOX changes PERMX"},
      {"SPECGRID\n2 2 3 /", "3: this grid differs from the one stated before"},
      {"DIMENS\n3*100000 /", "3: the grid needs three whole numbers"},
      {"INCLUDE\nmissing /", "3: INCLUDE 'missing': in/missing: cannot be read"}};
  for (const Refused &c : cases)
    EXPECT_THAT(refusal([&] { permx(c.input); }), StartsWith("in/a.data:" + c.message));
}
} // namespace
} // namespace robindd::internal::test
