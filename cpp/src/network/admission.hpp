#pragma once

#include <functional>

#include "network/downlink.hpp"
#include "power/point.hpp"

namespace mimocore::detail {

/// The coupling of all reachable users, for beams that do not depend on who else is served.
class KeptCoupling {
  public:
    void build(Downlink& downlink, const BeamPlan& plan);
    /// The part for the users that the downlink is arranged for. Fails if a block is left empty.
    bool select(const Downlink& downlink, Coupling& coupling) const;

  private:
    Coupling whole_;
    Indices link_of_;  // by seat
};

/// Finds as many users as possible that can be served together.
///
/// The users that load the network most are dropped in batches, with the beams rebuilt and the
/// ranking renewed after each. Dropped users are then offered a seat again. A small network is
/// searched exhaustively for a larger set.
class Admission {
  public:
    /// Arranges the downlink for a set and tests it. Returns whether it is feasible, and sets the
    /// point where the test ended, or null if no beams could be built.
    using Test = std::function<bool(const Mask&, const Point*&)>;

    Admission(const Downlink& downlink, Test test) : downlink_(&downlink), test_(std::move(test)) {}

    /// A feasible subset of `candidates`, which is all of them if that is feasible.
    Mask choose(const Mask& candidates);

  private:
    bool feasible(const Mask& served);
    [[nodiscard]] Indices rank_for_zero_forcing() const;
    Indices rank();
    Mask drop(const Mask& candidates);
    void readmit(Mask& served);
    void search_exhaustively(const Mask& candidates, Mask& served);

    const Downlink* downlink_;
    Test test_;
    const Point* point_ = nullptr;
    Point ranked_;
    Indices dropped_;  // in the order of dropping
};

}  // namespace mimocore::detail
