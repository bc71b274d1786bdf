#pragma once

#include <cstdint>
#include <ostream>
#include <string>
#include <vector>

namespace robindd::internal {
/// An array of a VTU file, in blocks that threads compress as they make them.
class VtuArray {
public:
  enum class Section { points, cells, point_data, cell_data };

  /// `type` is as VTK names it.
  VtuArray(Section section, std::string name, std::string type, unsigned int n_components,
           std::size_t n_blocks);

  Section section;
  std::string name, type;
  unsigned int n_components;

  /// All blocks but the last have the same size.
  template <typename T>
  void set_block(const std::size_t number, const std::vector<T> &values) {
    compress(number, values.data(), values.size() * sizeof(T));
  }

  void write(std::ostream &out) const;
  std::string attributes() const;

private:
  struct Block {
    std::uint32_t size = 0;
    std::string compressed;
  };
  std::vector<Block> blocks;

  void compress(std::size_t number, const void *bytes, std::size_t size);
};

void write_vtu_piece(std::ostream &out, std::size_t n_points, std::size_t n_cells,
                     const std::vector<VtuArray> &arrays);

void write_pvtu(std::ostream &out, const std::vector<std::string> &pieces,
                const std::vector<VtuArray> &arrays);
} // namespace robindd::internal
