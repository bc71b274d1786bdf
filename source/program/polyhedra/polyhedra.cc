#include "polyhedra/polyhedra.h"

#include <robindd/exceptions.h>
#include <robindd/internal/mpi.h>

#include <numeric>

namespace robindd::internal {
namespace {
using Dof = dealii::types::global_dof_index;
constexpr unsigned int unnumbered = -1, foreign_flux = -2;
} // namespace

Polyhedra::Polyhedra(MeshData mesh, Contacts contacts, std::vector<ForeignFace> foreign,
                     const MPI_Comm comm)
    : cells(std::move(mesh)), details(std::move(contacts.details)), comm(comm) {
  const unsigned int rank = mpi::this_mpi_process(comm);
  std::vector<unsigned int> own_number(cells.n_cells());
  std::vector<bool> is_own(cells.n_cells());
  unsigned int n_own = 0;
  for (std::size_t c = 0; c < own_number.size(); ++c)
    own_number[c] =
        (is_own[c] = cells.owners.empty() || cells.owners[c] == rank) ? n_own++ : no_cell;
  pressures.resize(n_own);

  for (unsigned int k = 0; n_own < is_own.size() && k < contacts.all.size(); ++k) {
    const auto [pair, sides, detail] = contacts.all[k];
    if (pair[1] != no_cell && is_own[pair[0]] != is_own[pair[1]] &&
        (detail == no_detail || (details[detail].has_area && !details[detail].is_closed)))
      foreign.push_back({cells.owners[pair[is_own[pair[0]] ? 1 : 0]],
                         std::minmax(cells.cell_numbers[pair[0]], cells.cell_numbers[pair[1]]), k});
  }
  list_faces(contacts, own_number);
  number_unknowns(contacts.all.size(), std::move(foreign));
  cells.boundary_faces = {};
  if (n_own < is_own.size())
    cells.keep_cells(is_own);
}

/// For now, a face has its contact's number in place of its flux.
void Polyhedra::list_faces(const Contacts &contacts, const std::vector<unsigned int> &own_number) {
  const auto for_faces = [&](const auto &work) {
    for (unsigned int k = 0; k < contacts.all.size(); ++k) {
      const auto &[pair, sides, detail] = contacts.all[k];
      for (unsigned int end = 0; end < 2; ++end)
        if (pair[end] != no_cell && own_number[pair[end]] != no_cell &&
            (detail == no_detail || details[detail].has_area))
          work(own_number[pair[end]], Face{k, detail, sides[end], end == 0, 1});
    }
  };
  starts.assign(n_cells() + 2, 0);
  for_faces([&](const unsigned int c, const Face &) { ++starts[c + 2]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  faces.resize(starts.back());
  for_faces([&](const unsigned int c, const Face &face) { faces[starts[c + 1]++] = face; });
  starts.pop_back();
  for (std::size_t c = 0; c < n_cells(); ++c)
    for (std::size_t k = starts[c] + 1; k < starts[c + 1]; ++k)
      for (std::size_t l = k; l > starts[c] && faces[l].side < faces[l - 1].side; --l)
        std::swap(faces[l], faces[l - 1]);
}

/// Cell by cell. Of two ranks, the lower owns a flux, and tells the other its index.
void Polyhedra::number_unknowns(const std::size_t n_contacts, std::vector<ForeignFace> foreign) {
  const unsigned int rank = mpi::this_mpi_process(comm);
  std::vector<unsigned int> fluxes(n_contacts, unnumbered);
  for (const ForeignFace &face : foreign)
    fluxes[face.contact] = face.rank < rank ? foreign_flux : unnumbered;
  std::vector<Face *> waiting;
  std::uint64_t count = 0;
  for (std::size_t c = 0; c < n_cells(); ++c) {
    for (std::size_t k = starts[c]; k < starts[c + 1]; ++k) {
      Face &face = faces[k];
      unsigned int &flux = fluxes[face.flux];
      if (flux == foreign_flux)
        waiting.push_back(&face);
      else if (flux == unnumbered || (face.detail != no_detail && details[face.detail].is_closed))
        face.flux = flux = count++;
      else {
        face.flux = flux;
        face.sign = -1;
      }
    }
    pressures[c] = count++;
  }
  const std::uint64_t total = mpi::sum(count, comm);
  if (total >= std::min<std::uint64_t>(std::numeric_limits<Dof>::max(), foreign_flux))
    throw InputError("Mesh: has more faces and cells than deal.II's indices can number");
  n_fluxes = total - mpi::sum<std::uint64_t>(n_cells(), comm);
  std::uint64_t before = 0;
  MPI_Exscan(&count, &before, 1, MPI_UINT64_T, MPI_SUM, comm);
  first = rank == 0 ? 0 : before;
  n_owned = count;

  std::sort(foreign.begin(), foreign.end(), [](const ForeignFace &a, const ForeignFace &b) {
    return std::tie(a.rank, a.key) < std::tie(b.rank, b.key);
  });
  std::map<unsigned int, std::vector<Dof>> mail;
  for (const ForeignFace &face : foreign)
    if (face.rank > rank)
      mail[face.rank].push_back(first + fluxes[face.contact]);
  std::vector<Dof> told;
  for (const auto &[sender, indices] : mpi::some_to_some(comm, mail))
    told.insert(told.end(), indices.begin(), indices.end());
  ghosts = told;
  std::sort(ghosts.begin(), ghosts.end());
  for (std::size_t k = 0; k < told.size(); ++k)
    fluxes[foreign.at(k).contact] =
        n_owned + (std::lower_bound(ghosts.begin(), ghosts.end(), told[k]) - ghosts.begin());
  for (Face *face : waiting) {
    face->flux = fluxes[face->flux];
    face->sign = -1;
  }

  dealii::IndexSet owned(total), others(total);
  owned.add_range(first, first + n_owned);
  others.add_indices(ghosts.begin(), ghosts.end());
  partitioner = std::make_shared<const mpi::Partitioner>(owned, others, comm);
}
} // namespace robindd::internal
