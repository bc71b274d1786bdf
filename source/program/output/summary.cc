#include "output/summary.h"

#include <robindd/internal/text.h>

#include <nlohmann/json.hpp>

#include <iomanip>

namespace robindd::internal {
void Summary::set(const std::string &name, const Value value) {
  for (auto &entry : entries)
    if (entry.first == name)
      return void(entry.second = value);
  entries.emplace_back(name, value);
}

const Summary::Value *Summary::find(const std::string &name) const {
  for (const auto &entry : entries)
    if (entry.first == name)
      return &entry.second;
  return nullptr;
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
    const std::size_t first = name.find('.'), last = name.rfind('.');
    const std::string group = name.substr(0, first);
    std::vector<std::string> levels = {group};
    if (group == "probes")
      levels = split(name, '.');
    else if ((group == "wells" || group == "boundary_force") && last > first)
      levels.insert(levels.end(),
                    {name.substr(first + 1, last - first - 1), name.substr(last + 1)});
    else if (first != name.npos)
      levels.push_back(name.substr(first + 1));
    nlohmann::ordered_json *place = &json;
    for (const std::string &level : levels)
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
