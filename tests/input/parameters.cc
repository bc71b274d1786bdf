// First, because deal.II's Assert macro breaks GoogleMock.
#include "support.h"

#include "input/parameters.h"

namespace robindd::internal::test {
namespace {
void declare_keys(dealii::ParameterHandler &handler) {
  namespace Patterns = dealii::Patterns;
  handler.declare_entry("Degree", "0", Patterns::Integer(0, 10000), "The degree.");
  handler.declare_entry("Shift", "0", Patterns::Double());
  handler.declare_entry("Verbose", "false", Patterns::Bool());
  handler.declare_entry("Levels", "2", AutoOr(Patterns::Integer(2)));
  handler.declare_entry("Permeability", "1");
  handler.enter_subsection("Mesh");
  Choices<int>{{"simplex", 0}, {"hypercube", 1}}.declare(handler, "Cell type", "The shape.");
  handler.declare_entry("Cells", "32", Patterns::List(Patterns::Integer(1)),
                        repeat("Many words. ", 30));
  handler.declare_entry("Extent", "1", Patterns::List(Patterns::Double(0)));
  handler.declare_entry("File name", "a.msh");
  handler.leave_subsection();
  const Subsection solver(handler, {"Solver"});
  handler.declare_entry("Maximum iterations", "1000", Patterns::Integer(1), "The most steps.");
}

class Keys : public testing::Test {
protected:
  Warnings warnings;

  Parameters read(const std::string &text) {
    Parameters parameters(declare_keys);
    parameters.read(parse_parameter_file(text, "in/f"), warnings.collect);
    return parameters;
  }
  Parameters with(const std::string &key, const std::string &value) {
    return read("set " + key + " = " + value);
  }
};

TEST_F(Keys, AndChoicesMayBeInAnyLetterCase) {
  const Parameters parameters = read("subsection MESH\nset cell  TYPE = HyperCube\nend");
  EXPECT_EQ(parameters.text("Mesh/Cell type"), "hypercube");
  EXPECT_EQ(parameters.find("mesh / cells"), "Mesh/Cells");
  EXPECT_EQ(parameters.text("Mesh/Cells"), "32");
  EXPECT_THAT(warnings.all, IsEmpty());
}

TEST_F(Keys, GiveTypedValues) {
  EXPECT_EQ(with("Degree", "1e4").count("Degree"), 10000U);
  EXPECT_EQ(with("Shift", "-2.5d-1").number("Shift"), -0.25);
  EXPECT_THAT(with("Mesh/Cells", "4").counts("Mesh/Cells", 3), ElementsAre(4, 4, 4));
  EXPECT_THAT(with("Mesh/Cells", "4.0, 1e1").counts("Mesh/Cells", 2), ElementsAre(4, 10));
  EXPECT_THAT(with("Mesh/Extent", "0.5 , 2").lengths("Mesh/Extent", 2), ElementsAre(0.5, 2));
  for (const char *yes : {"TRUE", "Yes", "on", "1"})
    EXPECT_TRUE(with("Verbose", yes).flag("Verbose")) << yes;
  for (const char *no : {"False", "no", "OFF", "0"})
    EXPECT_FALSE(with("Verbose", no).flag("Verbose")) << no;
  EXPECT_TRUE(with("Levels", "Auto").is_automatic("Levels"));
  EXPECT_FALSE(with("Levels", "3").is_automatic("Levels"));
  EXPECT_EQ(with("Mesh/File name", "a").path("Mesh/File name", "\"a b\""), "in/a b");
  EXPECT_THAT(with("Permeability", "1, 2; 3,4").points("Permeability", 2),
              ElementsAre(ElementsAre(1, 2), ElementsAre(3, 4)));
}

TEST_F(Keys, KeepTextAsItIsWritten) {
  for (const char *value : {"1e4", "ON", "x  ==  1; {y}", "C:\\a", ""})
    EXPECT_EQ(with("Permeability", value).text("Permeability"), value);
}

TEST_F(Keys, RefuseValuesByPlaceKeyAndCause) {
  for (const std::string value : {"1.5", "-1", "10001", "1e300", "2 3", "2x"})
    EXPECT_EQ(refusal([&] { with("Degree", value).count("Degree"); }),
              concat("in/f:1: Degree: '", value, "' is not a whole number from 0 to 10000"));
  for (const std::string value : {"", "1,5", "nan", "inf", "2 m"})
    EXPECT_THAT(refusal([&] { with("Shift", value).number("Shift"); }),
                StartsWith(concat("in/f:1: Shift: '", value, "' is not a ")));
  EXPECT_THAT(refusal([&] { with("Mesh/Cells", "1, 2").counts("Mesh/Cells", 3); }),
              StartsWith("in/f:1: Mesh/Cells: '1, 2' has 2 entries; give 3"));
  EXPECT_EQ(refusal([&] { with("Mesh/Extent", "1, 0").lengths("Mesh/Extent", 2); }),
            "in/f:1: Mesh/Extent: '0' is not positive");
  EXPECT_EQ(refusal([&] { with("Verbose", "2").flag("Verbose"); }),
            "in/f:1: Verbose: '2' is not true or false");
  EXPECT_EQ(refusal([&] { with("Mesh/File name", "").path("Mesh/File name", ""); }),
            "in/f:1: Mesh/File name: names no file");
  EXPECT_EQ(refusal([&] { with("Mesh/Cell type", "quad").text("Mesh/Cell type"); }),
            "in/f:1: Mesh/Cell type: 'quad' is not one of simplex, hypercube");
}

TEST_F(Keys, RefuseABadValueOnlyIfItIsUsed) {
  EXPECT_EQ(with("Degree", "high").number("Shift"), 0);
  EXPECT_EQ(read("set Degree = high\nset Degree = 2").count("Degree"), 2U);
}

TEST_F(Keys, AreCopiedWithTheirValuesAndPlaces) {
  const Parameters original = read("set Shift = 3\nset Degree = high\nset Permeability = {k}");
  Parameters copy = original;
  EXPECT_EQ(copy.number("Shift"), 3);
  EXPECT_EQ(copy.text("Permeability"), "{k}");
  EXPECT_THAT(refusal([&] { copy.count("Degree"); }), StartsWith("in/f:2: Degree: 'high'"));
  copy.set(parse_override("shift=4"));
  EXPECT_EQ(copy.number("Shift"), 4);
  EXPECT_EQ(original.number("Shift"), 3);
}

TEST_F(Keys, AreReadInEachFormatThatDealIIWrites) {
  using Handler = dealii::ParameterHandler;
  Handler handler;
  declare_keys(handler);
  handler.parse_input_from_string(
      "set Degree = 3\nset Permeability = x < 1 && y > 2\n"
      "subsection Mesh\nset Cell type = hypercube\nset File name = b.msh\nend");
  for (const auto style : {Handler::PRM, Handler::ShortPRM, Handler::JSON, Handler::ShortJSON,
                           Handler::XML, Handler::ShortXML}) {
    std::ostringstream out;
    handler.print_parameters(out, style);
    SCOPED_TRACE(out.str());
    const Parameters parameters = read(out.str());
    EXPECT_EQ(parameters.count("Degree"), 3U);
    EXPECT_EQ(parameters.text("Permeability"), "x < 1 && y > 2");
    EXPECT_EQ(parameters.text("Mesh/Cell type"), "hypercube");
    EXPECT_EQ(parameters.path("Mesh/File name", parameters.text("Mesh/File name")), "in/b.msh");
    EXPECT_EQ(parameters.count("Solver/Maximum iterations"), 1000U);
  }
  EXPECT_THAT(warnings.all, IsEmpty());
}

TEST_F(Keys, InXmlAreRefusedByFileAndCause) {
  const auto xml = [](const std::string &inside) {
    return "<ParameterHandler>" + inside + "</ParameterHandler>";
  };
  const Refused cases[] = {
      {xml("<Degree>1</Degree"), "XML"},
      {"<Other/>", "ParameterHandler"},
      {xml("<Degre>1</Degre>"), "Degre"},
      {xml("<Degree>high</Degree>"), "high"},
      {xml(repeat("<a>", 100000)), "more than 20000 tags"},
      {xml(repeat("<a>", 9000) + repeat("</a>", 9000)), "nested more than 40 deep"}};
  for (const Refused &c : cases)
    EXPECT_THAT(refusal([&] { read(c.input).count("Degree"); }),
                testing::AllOf(StartsWith("in/f: "), HasSubstr(c.message)));
}

TEST_F(Keys, OfferNothingFarFetched) {
  for (const std::string key : {"Gravity", "Mesh/Viscosity", "Tolerance", "e"})
    EXPECT_EQ(refusal([&] { with(key, "1"); }), "in/f:1: there is no key '" + key + "'");
}

TEST_F(Keys, OfferTheNearestForAMisspeltOrMisplacedOne) {
  const std::pair<std::string, std::string> cases[] = {
      {"Degre", "Degree"},
      {"Mesh/Cels", "Mesh/Cells"},
      {"mesh/celltype", "Mesh/Cell type"},
      {"Solver/Degree", "Degree"},
      {"Cells", "Mesh/Cells"},
      {"Solver/Max iterations", "Solver/Maximum iterations"}};
  for (const auto &c : cases)
    EXPECT_EQ(refusal([&] { read("\nset " + c.first + " = 1"); }),
              concat("in/f:2: there is no key '", c.first, "'; the nearest is '", c.second, "'"));
}

TEST_F(Keys, WarnWhenRepeatedAndTheLastCounts) {
  for (const char *text : {"set Degree = 1\nset DEGREE = 2", "{\"Degree\": 1,\n\"Degree\": 2}"}) {
    warnings.all.clear();
    EXPECT_EQ(read(text).text("Degree"), "2");
    EXPECT_THAT(warnings.all,
                ElementsAre(StartsWith("in/f:2: Degree is repeated (first set at in/f:1)")));
  }
}

TEST_F(Keys, OverrideAnIncludedOneWithoutAWarning) {
  Parameters parameters(declare_keys);
  parameters.read({"a", {{"Degree", "1", "included:1", ""}, {"Degree", "2", "a:2", ""}}, ""},
                  warnings.collect);
  EXPECT_EQ(parameters.count("Degree"), 2U);
  EXPECT_THAT(warnings.all, IsEmpty());
}

TEST_F(Keys, AreReadBackAsPrinted) {
  for (const bool with_documentation : {false, true}) {
    const Parameters again = read(
        read(R"({"Permeability": "", "Mesh": {"File name": "a#b"}})").print(with_documentation));
    EXPECT_EQ(again.text("Permeability"), "");
    EXPECT_EQ(again.text("Mesh/File name"), "a#b");
    EXPECT_EQ(again.text("Solver/Maximum iterations"), "1000");
  }
  EXPECT_THAT(warnings.all, IsEmpty());
}
} // namespace
} // namespace robindd::internal::test
