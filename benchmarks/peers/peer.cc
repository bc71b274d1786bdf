#include "peer.h"

#include "factories.h"

#include <array>
#include <stdexcept>

namespace benchmark {
namespace {
struct Entry {
  const char *name;
  std::unique_ptr<Peer> (*make)(const CellSystem &, MPI_Comm);
};

constexpr std::array<Entry, 11> peers = {{{"hybrid", make_hybrid},
                                          {"hybrid-aggressive", make_hybrid_aggressive},
                                          {"auxiliary", make_auxiliary},
                                          {"boomeramg", make_boomeramg},
                                          {"ams", make_ams},
                                          {"ams-additive", make_ams_additive},
                                          {"bddc", make_bddc},
                                          {"bddc-adaptive", make_bddc_adaptive},
                                          {"cholesky", make_cholesky},
                                          {"ml", make_ml},
                                          {"block-ml", make_block_ml}}};
} // namespace

std::unique_ptr<Peer> make_peer(const std::string &name, const CellSystem &system, MPI_Comm comm) {
  std::string known;
  for (const Entry &peer : peers) {
    if (name == peer.name)
      return (system.space == Space::taylor_hood) == (peer.make == make_block_ml)
                 ? peer.make(system, comm)
                 : nullptr;
    known += std::string(" ") + peer.name;
  }
  throw std::invalid_argument("There is no peer '" + name + "'. Choose from:" + known + ".");
}
} // namespace benchmark
