#pragma once

#include <memory>

#include "mimocore/network.hpp"
#include "types.hpp"

namespace mimocore::detail {

/// Beams and gains of one row-major channel matrix [user][antenna] after another.
class BeamMaker {
  public:
    BeamMaker();
    ~BeamMaker();
    BeamMaker(const BeamMaker&) = delete;
    BeamMaker& operator=(const BeamMaker&) = delete;
    BeamMaker(BeamMaker&&) = delete;
    BeamMaker& operator=(BeamMaker&&) = delete;

    /// Writes the beams [antenna][user] and their gains [user][beam], each unless it is null.
    /// `ridge` has one entry per user, and null asks for conjugate beams.
    void make(const Complex* channels, Index users, Index antennas, const double* ridge,
              Complex* beams, double* gains);

    /// gains[user][beam] = |channels * beams|^2, for `count` beams of any norm.
    void measure(const Complex* channels, Index users, Index antennas, const Complex* beams,
                 Index count, double* gains);

  private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace mimocore::detail
