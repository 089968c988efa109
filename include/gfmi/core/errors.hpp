#pragma once

#include <stdexcept>
#include <string>

namespace gfmi {

/// Base of every exception that the library throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The data, the study or an option cannot be used as given.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The input was sound, but a fit or a simulation failed.
class EstimationError : public Error {
 public:
  using Error::Error;
};

/// The progress callback asked to stop.
class Cancelled : public Error {
 public:
  Cancelled() : Error("cancelled") {}
};

namespace detail {

/// Throws the error being handled again, with `place` in front of its message if it is about the
/// input or an estimate.
[[noreturn]] inline void rethrow_at(std::string place, const Error& error) {
  place.append(": ").append(error.what());
  if (dynamic_cast<const InputError*>(&error) != nullptr) throw InputError(place);
  if (dynamic_cast<const EstimationError*>(&error) != nullptr) throw EstimationError(place);
  throw;
}

/// Runs `action`, and puts `place()` in front of the message of any error in it.
template <class Place, class Action>
auto with_context(const Place& place, const Action& action) {
  try {
    return action();
  } catch (const Error& error) {
    rethrow_at(place(), error);
  }
}

}  // namespace detail
}  // namespace gfmi
