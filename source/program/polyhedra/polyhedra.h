#pragma once

#include "mesh/contacts.h"

#include <deal.II/base/partitioner.h>

namespace robindd::internal {
/// A face that joins a cell of this rank to one of another.
struct ForeignFace {
  unsigned int rank;
  /// The same on both ranks, and unlike that of any other face between them.
  std::pair<std::uint64_t, std::uint64_t> key;
  unsigned int contact;
};

/// This rank's cells, each with any number of faces. The unknowns are a flux for each face and a
/// pressure for each cell. The two cells at a closed face have a flux each.
class Polyhedra {
public:
  /// `mesh` may have other ranks' cells, and `foreign` lists the faces to those that it lacks.
  /// Collective.
  Polyhedra(MeshData mesh, Contacts contacts, std::vector<ForeignFace> foreign, MPI_Comm comm);

  /// A face as one of its cells has it.
  struct Face {
    /// Local to the partitioner.
    unsigned int flux;
    unsigned int detail;
    unsigned char side;
    /// Whether this is the cell that its detail is written for.
    bool is_first;
    /// Of the outflow against the flux.
    signed char sign;
  };

  MeshData cells;
  std::vector<FaceDetail> details;
  /// By cell: where its faces start, which are in the order of their sides, and its pressure.
  std::vector<std::size_t> starts;
  std::vector<Face> faces;
  std::vector<unsigned int> pressures;

  const MPI_Comm comm;
  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
  /// Over all ranks.
  std::uint64_t n_fluxes = 0;

  std::size_t n_cells() const { return pressures.size(); }
  std::pair<std::uint64_t, std::uint64_t> owned() const { return {first, first + n_owned}; }
  dealii::types::global_dof_index global(const unsigned int unknown) const {
    return unknown < n_owned ? first + unknown : ghosts[unknown - n_owned];
  }
  /// Nothing for a face that is inside or closed.
  std::optional<unsigned int> patch(const Face &face) const {
    if (face.detail == no_detail || details[face.detail].patch == no_patch ||
        details[face.detail].is_closed)
      return std::nullopt;
    return details[face.detail].patch;
  }

private:
  dealii::types::global_dof_index first = 0;
  unsigned int n_owned = 0;
  std::vector<dealii::types::global_dof_index> ghosts;

  void list_faces(const Contacts &contacts, const std::vector<unsigned int> &own_number);
  void number_unknowns(std::size_t n_contacts, std::vector<ForeignFace> foreign);
};
} // namespace robindd::internal
