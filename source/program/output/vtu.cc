#include "output/vtu.h"

#include "output/vtu_file.h"
#include <robindd/internal/mpi.h>

#include <robindd/internal/reference_cell.h>
#include <robindd/internal/threads.h>

namespace robindd::internal {
using namespace dealii;

namespace {
using Section = VtuArray::Section;

/// So many points make a block, whose arrays then stay in the cache.
constexpr std::size_t points_in_block = 16384;

/// A name that is safe in XML, whatever a plugin chose.
std::string field_name(const std::string &name) {
  std::string safe = fold(name);
  std::replace_if(
      safe.begin(), safe.end(), [](const char c) { return !is_letter(c) && !is_digit(c); }, '_');
  return safe;
}

/// The VTK cells that show one of ours, on points of the reference cell.
template <int dim>
struct Patch {
  std::vector<Point<dim>> points;
  std::vector<std::int32_t> connectivity;
  unsigned int n_cells = 1;
  std::uint8_t type = 0;

  Patch(const bool simplex, const unsigned int degree) {
    if (simplex)
      make_simplex(degree > 1);
    else
      make_lattice(degree);
  }

  void make_simplex(const bool is_quadratic) {
    constexpr unsigned int edges[6][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
    for (unsigned int v = 0; v <= dim; ++v)
      points.push_back(reference_vertex<dim>(true, v));
    for (unsigned int l = 0; is_quadratic && l < 3 * (dim - 1); ++l)
      points.push_back((points[edges[l][0]] + points[edges[l][1]]) / 2);
    connectivity.resize(points.size());
    std::iota(connectivity.begin(), connectivity.end(), 0);
    type = is_quadratic ? (dim == 2 ? 22 : 24) : (dim == 2 ? 5 : 10);
  }

  void make_lattice(const unsigned int n) {
    constexpr unsigned int vtk_order[] = {0, 1, 3, 2, 4, 5, 7, 6};
    for (unsigned int k = 0; k < Utilities::fixed_power<dim>(n + 1); ++k) {
      Point<dim> &point = points.emplace_back();
      bool starts_a_cell = true;
      for (unsigned int d = 0, rest = k; d < dim; ++d, rest /= n + 1) {
        point[d] = 1. * (rest % (n + 1)) / n;
        starts_a_cell &= rest % (n + 1) < n;
      }
      for (unsigned int v = 0; starts_a_cell && v < 1U << dim; ++v)
        connectivity.push_back(k + (vtk_order[v] & 1) +
                               (n + 1) * ((vtk_order[v] >> 1 & 1) + (n + 1) * (vtk_order[v] >> 2)));
    }
    n_cells = Utilities::fixed_power<dim>(n);
    type = dim == 2 ? 9 : 12;
  }
};

template <int dim>
class Piece {
public:
  explicit Piece(const Picture<dim> &picture)
      : picture(picture), solution(picture.solution), kind(solution.kind),
        as_means(picture.layout == Layout::cells),
        patch(solution.simplex, as_means ? 1 : solution.degree),
        per_cell(as_means ? 1 : patch.points.size()),
        cells_in_block(std::max<std::size_t>(1, points_in_block / patch.points.size())),
        n_cells(solution.n_cells), n_blocks((n_cells + cells_in_block - 1) / cells_in_block) {
    n_points = n_cells * patch.points.size();
    if (n_points > INT32_MAX)
      throw InputError("Output/Format: a rank's piece has too many points; use more ranks");
    declare_arrays();
    if (as_means)
      share_vertices();

    const Quadrature<dim> rule =
        as_means ? solution.mean_rule()
                 : Quadrature<dim>(patch.points, std::vector<double>(patch.points.size(), 1));
    tbb::enumerable_thread_specific<Scratch> scratch([&] {
      const bool has_gradients = kind.space == SpaceKind::nodal && kind.n_components > 1;
      Scratch own;
      for (const Solution<dim> *part : {&solution, picture.imaginary})
        if (part != nullptr)
          own.parts.push_back(
              {part->sampler(rule, as_means || has_gradients ? update_gradients : update_default)});
      return own;
    });
    parallel_for(n_blocks, [&](const std::size_t block) { make_block(block, scratch.local()); });
  }

  std::size_t n_points = 0;
  std::vector<VtuArray> arrays;

  std::size_t n_vtk_cells() const { return n_cells * patch.n_cells; }

private:
  using Sample = typename Sampler<dim>::Sample;

  /// The real part or the imaginary one.
  struct Part {
    std::shared_ptr<Sampler<dim>> sampler;
    std::vector<double> u = {}, derivative = {}, pressure = {};
  };
  struct Scratch {
    std::vector<Part> parts = {};
    std::vector<double> points = {};
    /// One value for each cell, by field.
    std::vector<std::vector<double>> by_cell = {};
    std::vector<std::int32_t> connectivity = {}, offsets = {};
    std::vector<double> doubles = {};
    std::vector<float> floats = {};
  };

  const Picture<dim> &picture;
  const Solution<dim> &solution;
  const ElementKind &kind;
  const bool as_means;
  const Patch<dim> patch;
  const std::size_t per_cell, cells_in_block, n_cells, n_blocks;
  std::vector<const FieldEvaluator<dim> *> coefficients;
  std::vector<std::int32_t> vertex_numbers;
  std::size_t first_by_cell = 0;

  unsigned int u_width() const { return kind.n_components == 1 ? 1 : 3; }
  unsigned int derivative_width() const {
    return kind.n_components != dim ? 0 : (kind.space == SpaceKind::edge && dim == 3 ? 3 : 1);
  }

  void declare_arrays() {
    const Section data = as_means ? Section::cell_data : Section::point_data;
    const auto add = [&](const Section section, const std::string &name, const char *type,
                         const unsigned int width) {
      arrays.emplace_back(section, name, type, width, n_blocks);
    };
    add(Section::points, "", "Float64", 3);
    add(Section::cells, "connectivity", "Int32", 1);
    add(Section::cells, "offsets", "Int32", 1);
    add(Section::cells, "types", "UInt8", 1);
    const auto add_part = [&](const std::string &ending) {
      add(data, "u" + ending, "Float64", u_width());
      if (derivative_width() > 0)
        add(data, (kind.space == SpaceKind::edge ? "curl_u" : "div_u") + ending, "Float64",
            derivative_width());
      if (!kind.pressures.empty())
        add(data, "p" + ending, "Float64", 1);
    };
    add_part("");
    if (picture.imaginary != nullptr)
      add_part("_imaginary");

    first_by_cell = arrays.size();
    for (const auto &field : picture.cell_fields)
      add(data, field_name(field.first), "Float64", 1);
    add(data, "subdomain", "Float32", 1);
    for (const auto &[key, field] : picture.input.fields) {
      if (!field->is_coefficient() || field->is_zero)
        continue;
      const auto name = [&, key = key, n = field->n_components](const unsigned int c) {
        return field_name(
            n == 1 ? key : key + std::string{'_', "xyz"[n == dim ? c : c / dim], "xyz"[c % dim]});
      };
      if (std::any_of(arrays.begin(), arrays.end(),
                      [&](const VtuArray &array) { return array.name == name(0); }))
        continue;
      coefficients.push_back(field.get());
      for (unsigned int c = 0; c < field->n_components; ++c)
        add(data, name(c), "Float32", 1);
    }
  }

  void share_vertices() {
    vertex_numbers.assign(solution.n_vertices(), -1);
    std::vector<Point<dim>> used;
    for (std::size_t c = 0; c < n_cells; ++c)
      for (unsigned int v = 0; v < patch.points.size(); ++v)
        if (const unsigned int index = solution.vertex_index(c, v); vertex_numbers[index] < 0) {
          vertex_numbers[index] = used.size();
          used.push_back(solution.cell(c).vertices[v]);
        }
    n_points = used.size();
    const std::size_t n_point_blocks = (n_points + points_in_block - 1) / points_in_block;
    arrays[0] = VtuArray(Section::points, "", "Float64", 3, n_point_blocks);
    parallel_for(n_point_blocks, [&](const std::size_t block) {
      std::vector<double> coordinates;
      const std::size_t first = block * points_in_block;
      append(coordinates, std::min(points_in_block, n_points - first), 3,
             [&](const std::size_t k) { return used[first + k]; });
      arrays[0].set_block(block, coordinates);
    });
  }

  /// Appends `width` components of `vector(q)` for each q below n.
  template <typename Vector>
  static void append(std::vector<double> &values, const std::size_t n, const unsigned int width,
                     const Vector &vector) {
    values.resize(values.size() + n * width);
    double *out = values.data() + values.size() - n * width;
    for (std::size_t q = 0; q < n && width > 0; ++q, out += width) {
      const Tensor<1, dim> own = vector(q);
      out[0] = own[0];
      for (unsigned int d = 1; d < dim && width > 1; ++d)
        out[d] = own[d];
    }
  }

  void append(Part &out, const Sample *samples) const {
    append(out.u, per_cell, u_width(), [&](const std::size_t q) { return samples[q].u; });
    append(out.derivative, per_cell, derivative_width(), [&](const std::size_t q) {
      Tensor<1, dim> derivative = samples[q].derivatives[0];
      if (kind.space == SpaceKind::nodal)
        derivative[0] = trace(samples[q].derivatives);
      return derivative;
    });
    // A mixed problem's pressure is shown as each cell's mean.
    if (kind.is_mixed())
      out.pressure.insert(out.pressure.end(), per_cell, out.sampler->first_pressure);
    for (std::size_t q = 0; q < per_cell && !kind.is_mixed() && !kind.pressures.empty(); ++q)
      out.pressure.push_back(samples[q].pressure);
  }

  static Sample mean_of(const Sampler<dim> &sampler) {
    Sample mean = {};
    double volume = 0;
    for (unsigned int q = 0; q < sampler.samples.size(); ++q) {
      const double weight = sampler.JxW(q), share = weight / (volume += weight);
      mean.u += share * (sampler.samples[q].u - mean.u);
      mean.derivatives += share * (sampler.samples[q].derivatives - mean.derivatives);
      mean.pressure += share * (sampler.samples[q].pressure - mean.pressure);
    }
    return mean;
  }

  void add_cell(const std::size_t number, std::vector<Point<dim>> &center, Scratch &out) const {
    for (Part &part : out.parts) {
      part.sampler->reinit(number);
      const Sample mean = as_means ? mean_of(*part.sampler) : Sample();
      append(part, as_means ? &mean : part.sampler->samples.data());
    }
    const Sampler<dim> &sampler = *out.parts[0].sampler;
    const std::vector<Point<dim>> &points = sampler.points();
    if (!as_means)
      append(out.points, per_cell, 3, [&](const std::size_t q) { return points[q]; });
    for (const std::int32_t point : patch.connectivity)
      out.connectivity.push_back(as_means ? vertex_numbers[solution.vertex_index(number, point)]
                                          : number * per_cell + point);
    for (unsigned int c = 1; c <= patch.n_cells; ++c)
      out.offsets.push_back((number * patch.n_cells + c) *
                            (patch.connectivity.size() / patch.n_cells));

    auto field = out.by_cell.begin();
    for (const auto &[name, values] : picture.cell_fields)
      field++->push_back(values(solution.field_index(number)));
    field++->push_back(picture.subdomains[number]);
    // The points lie evenly around the centre.
    center[0] = std::accumulate(points.begin(), points.end(), Point<dim>()) / double(points.size());
    for (const FieldEvaluator<dim> *coefficient : coefficients) {
      std::array<double, dim * dim> values;
      // Unchecked: the solve may never have used this point.
      coefficient->evaluate(sampler.sites(center), values.data(), 1, false);
      for (unsigned int c = 0; c < coefficient->n_components; ++c)
        field++->push_back(values[c]);
    }
  }

  template <typename T>
  void set_repeated(VtuArray &array, const std::size_t block, const std::vector<double> &by_cell,
                    std::vector<T> &values) const {
    values.resize(by_cell.size() * per_cell);
    for (std::size_t c = 0; c < by_cell.size(); ++c)
      std::fill_n(&values[c * per_cell], per_cell, by_cell[c]);
    array.set_block(block, values);
  }

  void make_block(const std::size_t block, Scratch &out) {
    out.by_cell.resize(arrays.size() - first_by_cell);
    for (std::vector<double> &values : out.by_cell)
      values.clear();
    for (Part &part : out.parts)
      for (std::vector<double> *values : {&part.u, &part.derivative, &part.pressure})
        values->clear();
    out.points.clear();
    out.connectivity.clear();
    out.offsets.clear();
    std::vector<Point<dim>> center(1);
    for (std::size_t number = block * cells_in_block;
         number < std::min(n_cells, (block + 1) * cells_in_block); ++number)
      add_cell(number, center, out);

    if (!as_means)
      arrays[0].set_block(block, out.points);
    auto array = arrays.begin() + 1;
    array++->set_block(block, out.connectivity);
    array++->set_block(block, out.offsets);
    array++->set_block(block, std::vector<std::uint8_t>(out.offsets.size(), patch.type));
    for (const Part &part : out.parts)
      for (const std::vector<double> *values : {&part.u, &part.derivative, &part.pressure})
        if (!values->empty())
          array++->set_block(block, *values);
    for (const std::vector<double> &values : out.by_cell) {
      array->type == "Float64" ? set_repeated(*array, block, values, out.doubles)
                               : set_repeated(*array, block, values, out.floats);
      ++array;
    }
  }
};
} // namespace

template <int dim>
std::string write_vtu(ResultDirectory &directory, const std::string &stem,
                      const Picture<dim> &picture) {
  const MPI_Comm comm = picture.solution.comm;
  std::optional<Piece<dim>> piece;
  on_all_ranks(comm, [&] { piece.emplace(picture); });
  const auto write_piece = [&](std::ostream &out) {
    write_vtu_piece(out, piece->n_points, piece->n_vtk_cells(), piece->arrays);
  };
  if (mpi::n_mpi_processes(comm) == 1) {
    directory.write(stem + ".vtu", write_piece);
    return stem + ".vtu";
  }
  std::vector<std::string> names(mpi::n_mpi_processes(comm));
  for (std::size_t rank = 0; rank < names.size(); ++rank)
    names[rank] = concat(stem, ".", rank, ".vtu");
  directory.write_piece(names[mpi::this_mpi_process(comm)], write_piece);
  directory.write(stem + ".pvtu",
                  [&](std::ostream &out) { write_pvtu(out, names, piece->arrays); });
  return stem + ".pvtu";
}

template std::string write_vtu(ResultDirectory &, const std::string &, const Picture<2> &);
template std::string write_vtu(ResultDirectory &, const std::string &, const Picture<3> &);
} // namespace robindd::internal
