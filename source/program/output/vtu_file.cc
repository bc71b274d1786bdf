#include "output/vtu_file.h"

#include <robindd/internal/text.h>

#include <boost/beast/core/detail/base64.hpp>
#include <isa-l/igzip_lib.h>

#include <algorithm>

namespace robindd::internal {
namespace {
namespace base64 = boost::beast::detail::base64;
using Section = VtuArray::Section;

constexpr std::pair<Section, const char *> sections[] = {{Section::points, "Points"},
                                                         {Section::cells, "Cells"},
                                                         {Section::point_data, "PointData"},
                                                         {Section::cell_data, "CellData"}};

/// Writes the whole groups of three bytes, or all if `is_end`, and leaves the rest.
void write_base64(std::ostream &out, std::string &bytes, const bool is_end) {
  const std::size_t n = is_end ? bytes.size() : bytes.size() / 3 * 3;
  std::string text(base64::encoded_size(n), '\0');
  base64::encode(text.data(), bytes.data(), n);
  out << text;
  bytes.erase(0, n);
}

void start_file(std::ostream &out, const char *type) {
  out << "<?xml version=\"1.0\"?>\n<VTKFile type=\"" << type
      << R"(" version="0.1" compressor="vtkZLibDataCompressor" byte_order=")"
      << (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "Little" : "Big") << "Endian\">\n";
}
} // namespace

VtuArray::VtuArray(const Section section, std::string name, std::string type,
                   const unsigned int n_components, const std::size_t n_blocks)
    : section(section), name(std::move(name)), type(std::move(type)), n_components(n_components),
      blocks(n_blocks) {}

/// ISA-L writes zlib's format several times as fast as zlib.
void VtuArray::compress(const std::size_t number, const void *bytes, const std::size_t size) {
  thread_local std::vector<std::uint8_t> space(ISAL_DEF_LVL1_DEFAULT), packed;
  thread_local isal_zstream stream;
  packed.resize(std::max(packed.size(), size + size / 8 + 1024));
  isal_deflate_stateless_init(&stream);
  stream.level = 1;
  stream.level_buf = space.data();
  stream.level_buf_size = space.size();
  stream.gzip_flag = IGZIP_ZLIB;
  stream.end_of_stream = 1;
  stream.next_in = static_cast<std::uint8_t *>(const_cast<void *>(bytes));
  stream.avail_in = size;
  stream.next_out = packed.data();
  stream.avail_out = packed.size();
  if (isal_deflate_stateless(&stream) != COMP_OK)
    throw std::runtime_error("the array " + name + " could not be compressed");
  blocks[number] = {static_cast<std::uint32_t>(size),
                    {reinterpret_cast<const char *>(packed.data()), stream.total_out}};
}

std::string VtuArray::attributes() const {
  return concat("type=\"", type, "\"", name.empty() ? "" : " Name=\"" + name + "\"",
                n_components > 1 ? concat(" NumberOfComponents=\"", n_components, "\"") : "");
}

void VtuArray::write(std::ostream &out) const {
  std::vector<std::uint32_t> header = {static_cast<std::uint32_t>(blocks.size()),
                                       blocks.empty() ? 0 : blocks.front().size,
                                       blocks.empty() ? 0 : blocks.back().size};
  for (const Block &block : blocks)
    header.push_back(block.compressed.size());
  std::string bytes(reinterpret_cast<const char *>(header.data()),
                    header.size() * sizeof(header[0]));
  out << "<DataArray " << attributes() << " format=\"binary\">\n";
  write_base64(out, bytes, true);
  for (const Block &block : blocks)
    write_base64(out, bytes += block.compressed, &block == &blocks.back());
  out << "\n</DataArray>\n";
}

void write_vtu_piece(std::ostream &out, const std::size_t n_points, const std::size_t n_cells,
                     const std::vector<VtuArray> &arrays) {
  start_file(out, "UnstructuredGrid");
  out << "<UnstructuredGrid>\n<Piece NumberOfPoints=\"" << n_points << "\" NumberOfCells=\""
      << n_cells << "\">\n";
  for (const auto &[section, tag] : sections) {
    out << '<' << tag << ">\n";
    for (const VtuArray &array : arrays)
      if (array.section == section)
        array.write(out);
    out << "</" << tag << ">\n";
  }
  out << "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
}

void write_pvtu(std::ostream &out, const std::vector<std::string> &pieces,
                const std::vector<VtuArray> &arrays) {
  start_file(out, "PUnstructuredGrid");
  out << "<PUnstructuredGrid GhostLevel=\"0\">\n";
  for (const auto &[section, tag] : sections) {
    if (section == Section::cells)
      continue;
    out << "<P" << tag << ">\n";
    for (const VtuArray &array : arrays)
      if (array.section == section)
        out << "<PDataArray " << array.attributes() << "/>\n";
    out << "</P" << tag << ">\n";
  }
  for (const std::string &piece : pieces)
    out << "<Piece Source=\"" << piece << "\"/>\n";
  out << "</PUnstructuredGrid>\n</VTKFile>\n";
}
} // namespace robindd::internal
