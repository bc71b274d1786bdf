#include "support.h"

#include "input/table_file.h"

namespace robindd::internal::test {
namespace {
Table read_wells_table(const std::string &text) {
  return {text, "w.csv", {"name", "x"}};
}

TEST(Table, TakesTheFormsThatSpreadsheetsAndUsersGive) {
  const std::string plain = "name,x,remark\n15/9-F #2,1.5,deep\nb,-2\n";
  for (const std::string &text :
       {plain, replace(plain, "\n", "\r\n"), in_utf16(plain, false), replace(plain, ",", "\t"),
        "\xef\xbb\xbf" + plain, "Wells, by x\n\n# surveyed\n" + plain + ",,\n\n",
        std::string("Name;X (m);remark\n15/9-F #2;1,5;deep\nb;-2;;"),
        std::string("\"name\", \"x\"\n\"15/9-F #2\",\"1,5\"\n b , -2e0"),
        std::string("x (m) name\n1.5 \"15/9-F #2\"\n -2   b\n")}) {
    const Table table = read_wells_table(text);
    ASSERT_EQ(table.n_rows(), 2) << text;
    EXPECT_EQ(table.text(0, table.find("name").value()), "15/9-F #2") << text;
    EXPECT_EQ(table.number(0, table.find("x").value()), 1.5) << text;
    EXPECT_EQ(table.number(1, table.find("x").value()), -2) << text;
  }
}

TEST(Table, NamesTheLineAtFault) {
  for (const Refused &bad :
       std::vector<Refused>{{"a,1\n", "w.csv:1: needs a first row"},
                            {"name,x\n", "w.csv:1: no row follows"},
                            {"name,x,x\na,1,2", "w.csv:1: has two columns"},
                            {"name,x\n\na,1,5", "w.csv:3: has 3 values for 2 columns"},
                            {"name,x\na,", "w.csv:2: has no value for 'x'"},
                            {"name,x\na,#N/A", "w.csv:2: '#N/A' in the column 'x'"},
                            {"name,x\na,\"1,500\"", "w.csv:2: the comma in '1,500'"},
                            {"name;x\na;1.500\nb;2,5", "w.csv:2: the point in '1.500'"},
                            {"name,x\n\"ab,1", "w.csv:2: a quotation mark"}})
    EXPECT_THAT(refusal([&] { read_wells_table(bad.input).number(0, 1); }),
                StartsWith(bad.message));
}
} // namespace
} // namespace robindd::internal::test
