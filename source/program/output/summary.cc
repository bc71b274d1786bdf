#include "output/summary.h"

#include <robindd/internal/text.h>

#include <nlohmann/json.hpp>

#include <iomanip>

namespace robindd::internal {
void Summary::set(const std::string &name, const Value value) {
  if (const auto [place, is_new] = places.try_emplace(name, entries.size()); is_new)
    entries.emplace_back(name, value);
  else
    entries[place->second].second = value;
}

const Summary::Value *Summary::find(const std::string &name) const {
  const auto place = places.find(name);
  return place != places.end() ? &entries[place->second].second : nullptr;
}

/// The names of wells, boundaries and regions may hold dots.
std::vector<std::string> Summary::levels_of(const std::string &name) const {
  const std::size_t first = name.find('.');
  const std::string group = name.substr(0, first);
  if (first == name.npos || group == "probes")
    return first == name.npos ? std::vector{name} : split(name, '.');
  if (const std::size_t mean = name.size() - std::string(".mean.x").size();
      group == "regions" && mean > first && mean < name.size() &&
      name.compare(mean, 6, ".mean.") == 0)
    return {group, name.substr(first + 1, mean - first - 1), "mean", name.substr(mean + 6)};
  const auto is_well = [&](const std::string &part) {
    return find("wells." + part + ".rate") != nullptr;
  };
  for (std::size_t dot = name.rfind('.'); dot > first; dot = name.rfind('.', dot - 1))
    if (const std::string before = name.substr(first + 1, dot - first - 1),
        after = name.substr(dot + 1);
        group == "wells" || group == "boundary_force" || group == "regions" ||
        (group == "allocation" && is_well(before) && is_well(after)))
      return {group, before, after};
  return {group, name.substr(first + 1)};
}

void Summary::describe_spectrum(const std::vector<std::complex<double>> &eigenvalues) {
  constexpr double closeness = 1e-7;
  std::uint64_t n_ones = 0;
  double largest_real = NAN, largest_modulus = NAN;
  for (const std::complex<double> &value : eigenvalues)
    if (std::abs(value - 1.) < closeness)
      ++n_ones;
    else {
      largest_modulus = std::fmax(largest_modulus, std::abs(value));
      if (std::abs(value.imag()) < closeness)
        largest_real = std::fmax(largest_real, value.real());
    }
  set("spectrum.size", eigenvalues.size());
  set("spectrum.equal_to_one", n_ones);
  set("spectrum.largest_other_real", largest_real);
  set("spectrum.largest_other_modulus", largest_modulus);
}

void Summary::write_json(std::ostream &out, const std::vector<std::string> &warnings) const {
  nlohmann::ordered_json json;
  for (const auto &[name, value] : entries) {
    nlohmann::ordered_json *place = &json;
    for (const std::string &level : levels_of(name))
      place = &(*place)[level];
    std::visit([&](const auto plain) { *place = plain; }, value);
  }
  json["warnings"] = warnings;
  out << json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) << '\n';
}

std::string to_text(const Summary::Value &value, const int digits) {
  return std::visit(
      [&](const auto plain) { return concat(std::boolalpha, std::setprecision(digits), plain); },
      value);
}
} // namespace robindd::internal
