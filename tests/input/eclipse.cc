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

TEST_F(Eclipse, ReadsARecordBesideItsKeyword) {
  for (const char *text : {"MAPUNITS METRES /\nPERMX\n8*2 /", "GRIDOPTS YES /\nPERMX\n8*2 /",
                           "PORO\n8*2 /\nCOPY PORO PERMX /\n/"})
    EXPECT_EQ(permx(text), std::vector(8, 2.)) << text;
  EXPECT_EQ(read("MINPV 0.15\n/").records_of("minpv").at(0).number(0), 0.15);
  EXPECT_THAT(warnings.all, IsEmpty());
}

TEST_F(Eclipse, TellsWhatItMayHaveLost) {
  read("FOO\n  ACTNUM 8*0 /\nSKIP\nPERMX\n8*1 /");
  EXPECT_THAT(warnings.all, ElementsAre(HasSubstr("ACTNUM"), HasSubstr("ENDSKIP")));
  EXPECT_THAT(
      read("PROPS\nPERMZ\n8*1 /\nCOPY\nSWL NTG /\nSWL SWCR /\n/\nRPTSOL\nPORO\n/\nFLUXNUM\n8*1 /")
          .passed_over,
      ElementsAre(testing::Key("ntg"), testing::Key("permz")));
}

TEST_F(Eclipse, TheEditSectionHasMultipliersOfItsOwn) {
  const Deck deck = read("MULTX\n8*2 /\nEDIT\nMULTX\n8*3 /\nCOPY\nMULTX MULTY /\n/");
  EXPECT_EQ(all(deck["multx"]), std::vector(8, 2.));
  EXPECT_EQ(all(deck["edit multy"]), std::vector(8, 3.));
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
  EXPECT_THAT(warnings.all, ElementsAre(StartsWith("in/a.data:8: INCLUDE 'missing'")));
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

TEST_F(Eclipse, NamesEachKeywordThatIsNeitherUsedNorHarmless) {
  using testing::Pair;
  const Deck deck =
      read("OIL\nTABDIMS\n/\nNNC\n6*1 2 /\n/\nMYSTERY\n PERMX 3 /\nINIT\nADD\nTRANX 2 /\n"
           "DZNET 1 /\nFIPNUM 1 /\n/\nSOLUTION\nEQUIL\n1 /\nTHPRES\n1 2 /\n/\n"
           "SCHEDULE\nMULTFLT\nF 0 /\n/\nRPTSCHED\nMULTZ /");
  EXPECT_THAT(deck.passed_over,
              ElementsAre(Pair("dznet", "in/a.data:13"), Pair("multflt", "in/a.data:23"),
                          Pair("mystery", "in/a.data:8"), Pair("nnc", "in/a.data:5"),
                          Pair("thpres", "in/a.data:19"), Pair("tranx", "in/a.data:12")));
  EXPECT_FALSE(deck.has("permx"));
  read("PERMX\n8*1 /\n2 3 /\n/");
  EXPECT_THAT(warnings.all, ElementsAre(StartsWith("in/a.data:9: PERMX is taken for an item"),
                                        StartsWith("in/a.data:4: '2 3' belongs to no keyword")));
}

TEST_F(Eclipse, ReadsDecksAsTheyAreTyped) {
  write("in/Sub/Rock.inc", "PERMX\n8*3 /\nENDINC\nPERMX\n8*9 /");
  for (const char *text :
       {"PERMX\n4*3,2*3 ,3, 3//", "PERMX\n8*6 /\nMULTIPLY kv/kh\n'PERMX',.5,1,2,1,2 / 7\n/",
        "PERMX\n8*6 /\nMULTIPLY\nPERMX 0.5 1,2 1,2 1,2 /\n/", "PERMX ======\n8*3 / 9",
        "PERMX 2019 model\n8*3\n/\n/", "PERMX\n// a remark\n8*3 /",
        "PERMX\n8*3 /\nPROPS ===\nPERMX\n8*9 /", "TITLE\n\nPERMX\n8*3 /",
        "TITLE\n\n my field\nPERMX\n8*3 /", "TITLE it's mine\nPERMX\n8*3 /",
        "PERMX\n8*3 /\nRPTGRID\nPERMX\nCOPY\nEND /", "RPTRUNSP\nGRIDFILE\nPERMX\n8*3 /",
        "INCLUDE\n'.\\SUB\\ROCK.INC' /", "INCLUDE\n\"sub/rock.inc\" / 9",
        "PERMX\n8*3 /\nCARFIN\nL 6*1 2 2 2 /\nBOX\n6*9 /\nPERMX\n8*9 /\nENDFIN",
        "REFINE\nL /\nEQUALS\nPORO 1 /\n/\nENDFIN\n  PERMX\n8*3 /",
        "BOX\n6*1 /\nENDBOX all done\nPERMX\n8*3 /", "FAULTS\nF#1 6*1 X /\n/\nPERMX\n8*3 /"})
    EXPECT_EQ(permx(text), std::vector(8, 3.)) << text;
  EXPECT_THAT(warnings.all, IsEmpty());
}

TEST_F(Eclipse, DefaultedIndicesBesideGivenOnesAreTheGridsEnds) {
  EXPECT_THAT(permx("PERMX\n8*1 /\nBOX\n6*1 /\nEQUALS\nPERMX 2 4* 2 2 /\n/"),
              ElementsAre(1, 1, 1, 1, 2, 2, 2, 2));
}

TEST_F(Eclipse, EditsByRegionAndByFormula) {
  const std::string start = "PERMX\n1 2 3 4 5 6 7 8 /\nPORO\n8*2 /\nMULTNUM\n4*1 4*2 /\nFLUXNUM\n2 "
                            "7*1 /\nOPERNUM\n7*1 2 /\n";
  const std::pair<const char *, std::vector<double>> cases[] = {
      {"EQUALREG\nPERMX 9 2 M /", {1, 2, 3, 4, 9, 9, 9, 9}},
      {"ADDREG\nPERMX 9 2 /", {10, 2, 3, 4, 5, 6, 7, 8}},
      {"GRIDOPTS\nYES 2 /\nMULTIREG\nPERMX 2 2 /", {1, 2, 3, 4, 10, 12, 14, 16}},
      {"COPYREG\nPORO PERMX 2 O /", {1, 2, 3, 4, 5, 6, 7, 2}},
      {"COPYBOX\nPERMX 1 2 1 1 1 1 1 2 2 2 2 2 /", {1, 2, 3, 4, 5, 6, 1, 2}},
      {"OPERATE\nPERMX 4* 2 2 POLY PORO 3 2 /", {1, 2, 3, 4, 17, 18, 19, 20}},
      {"OPERATER\nPERMX 2 SLOG PORO -1 1 /", {1, 2, 3, 4, 5, 6, 7, 10}}};
  for (const auto &[edit, expected] : cases)
    EXPECT_EQ(permx(concat(start, edit, "\n/")), expected) << edit;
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
      {"PERMX\n8*1 /\nOPERATE\nPERMX 6* MULTX PORO 2 /\n/", "5: OPERATE is from 'PORO'"},
      {"PERMX\n8*1 /\nCOPYBOX\nPERMX 6*1 /\n/", "5: the two boxes of COPYBOX differ"},
      {"PERMX\n1,5 7*2 /", "3: '1,5' is not a finite number; write decimals with '.'"},
      {"PERMX\n8*1 /\nMULTIPLY\nPERMX 0,1 /\n/",
       "5: the comma in '0,1' of MULTIPLY may be a decimal"},
      {"DUALPERM", "2: DUALPERM changes what the grid's arrays mean"},
      {"SPECGRID\n2 2 2 1 T /", "3: SPECGRID asks for several reservoirs or a radial grid"},
      {"SPECGRID\n2 2 3 /", "3: this grid differs from the one stated before"},
      {"DIMENS\n3*100000 /", "3: the grid needs three whole numbers"},
      {"INCLUDE\nmissing /", "3: INCLUDE 'missing': in/missing: cannot be read"}};
  for (const Refused &c : cases)
    EXPECT_THAT(refusal([&] { permx(c.input); }), StartsWith("in/a.data:" + c.message));
}
} // namespace
} // namespace robindd::internal::test
