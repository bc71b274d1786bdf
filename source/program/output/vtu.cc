#include "output/vtu.h"

#include "fe/element_kind.h"
#include "fe/flux_values.h"

#include <deal.II/numerics/data_out.h>

namespace robindd::internal {
using namespace dealii;

namespace {
template <int dim>
class Divergence : public DataPostprocessorScalar<dim> {
public:
  Divergence() : DataPostprocessorScalar<dim>("div_u", update_gradients) {}

  void evaluate_vector_field(const DataPostprocessorInputs::Vector<dim> &inputs,
                             std::vector<Vector<double>> &out) const override {
    for (std::size_t q = 0; q < out.size(); ++q) {
      out[q](0) = 0;
      for (unsigned int d = 0; d < dim; ++d)
        out[q](0) += inputs.solution_gradients[q][d][d];
    }
  }
};

/// A name that is safe in XML, whatever a plugin chose.
std::string field_name(const std::string &name) {
  std::string safe = fold(name);
  std::replace_if(
      safe.begin(), safe.end(), [](const char c) { return !is_letter(c) && !is_digit(c); }, '_');
  return safe;
}

template <int dim>
void add_coefficient(const DoFHandler<dim> &dof_handler, const std::string &key,
                     const FieldEvaluator<dim> &field,
                     std::map<std::string, Vector<double>> &cell_fields) {
  const unsigned int n = field.n_components;
  std::vector<Vector<double> *> components;
  for (unsigned int c = 0; c < n; ++c) {
    const std::string axes = {'_', "xyz"[n == dim ? c : c / dim], "xyz"[c % dim]};
    components.push_back(&cell_fields[n == 1 ? key : key + axes]);
    components.back()->reinit(dof_handler.get_triangulation().n_active_cells());
  }
  std::vector<Point<dim>> center(1);
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned()) {
      center[0] = cell->center();
      // Unchecked: the solve may never have used this point.
      field.evaluate(
          Sites<dim>(cell, center),
          [&](unsigned int, const double *values) {
            for (unsigned int c = 0; c < n; ++c)
              (*components[c])(cell->active_cell_index()) = values[c];
          },
          false);
    }
}
} // namespace

template <int dim>
void write_vtu(ResultDirectory &directory, const DoFHandler<dim> &dof_handler,
               const LinearAlgebra::distributed::Vector<double> &solution,
               const InputSource<dim> &input, std::map<std::string, Vector<double>> cell_fields) {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  const MPI_Comm comm = dof_handler.get_communicator();
  for (const auto &[key, field] : input.coefficients)
    add_coefficient(dof_handler, key, *field, cell_fields);

  const unsigned int n_components = ElementKind(fe).n_components;
  std::vector<std::string> names(fe.n_components(), "p");
  std::vector kinds(names.size(), DataComponentInterpretation::component_is_scalar);
  std::fill_n(names.begin(), n_components, "u");
  const Divergence<dim> divergence;
  DataOut<dim> out;
  out.attach_dof_handler(dof_handler);
  if (n_components == dim) {
    std::fill_n(kinds.begin(), dim, DataComponentInterpretation::component_is_part_of_vector);
    out.add_data_vector(solution, divergence);
  }
  out.add_data_vector(solution, names, DataOut<dim>::type_dof_data, kinds);
  for (const auto &[name, values] : cell_fields)
    out.add_data_vector(values, field_name(name), DataOut<dim>::type_cell_data);
  out.build_patches(linear_mapping(fe), fe.degree);

  DataOutBase::VtkFlags flags;
  flags.compression_level = DataOutBase::VtkFlags::best_speed;
  flags.print_date_and_time = false;
  out.set_flags(flags);
  const auto write_piece = [&](std::ostream &stream) { out.write_vtu(stream); };
  if (mpi::n_mpi_processes(comm) == 1)
    return directory.write("solution.vtu", write_piece);
  std::vector<std::string> pieces(mpi::n_mpi_processes(comm));
  for (std::size_t rank = 0; rank < pieces.size(); ++rank)
    pieces[rank] = concat("solution.", rank, ".vtu");
  directory.write_piece(pieces[mpi::this_mpi_process(comm)], write_piece);
  directory.write("solution.pvtu",
                  [&](std::ostream &stream) { out.write_pvtu_record(stream, pieces); });
}

template void write_vtu(ResultDirectory &, const DoFHandler<2> &,
                        const LinearAlgebra::distributed::Vector<double> &, const InputSource<2> &,
                        std::map<std::string, Vector<double>>);
template void write_vtu(ResultDirectory &, const DoFHandler<3> &,
                        const LinearAlgebra::distributed::Vector<double> &, const InputSource<3> &,
                        std::map<std::string, Vector<double>>);
} // namespace robindd::internal
