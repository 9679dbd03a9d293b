#pragma once

#include <array>

#include "power/method.hpp"
#include "power/model.hpp"
#include "power/tuning.hpp"

namespace mimocore::detail {

/// A point to come back to.
struct Mark {
    const Coupling* coupling = nullptr;
    Vector excess;
    double tau = 1.0;
    double value = 0.0;
};

/// Sequential QP in the rates, for every smooth objective.
///
/// The ratio is handled by Dinkelbach's price, renewed at each step. A step that overshoots a
/// curved limit is solved again with a margin, so that each iterate is feasible and no worse.
class Newton final : public Method {
  public:
    /// Starts at `point()`, which must be evaluated and feasible.
    void start(const Problem& problem);

    Progress step(double tolerance) override;
    [[nodiscard]] const Allocation& allocation() const override { return points_[current_]; }

    Point& point() { return points_[current_]; }
    /// A second point for the caller's use between steps, which `adopt_spare` makes current.
    Point& spare() { return points_[1 - current_]; }
    void adopt_spare() { current_ = 1 - current_; }

    Mark mark() { return {point().coupling, point().excess, point().tau, point().value}; }
    /// Starts anew from a marked point.
    void return_to(const Mark& mark);

    /// The objective's own price for each row plus its multiplier, at the current point.
    const Vector& prices();
    /// The size of the objective, in the unit of `prices`.
    [[nodiscard]] double scale() const { return scale_; }
    /// The relative gain of `trial` over the current point.
    [[nodiscard]] double improvement(const Point& trial) const;

    /// From now on, trial points get their beams from `tuner`.
    void follow(BeamTuner* tuner) { tuner_ = tuner; }

  private:
    void lift();
    double estimate_ratio();
    void build_model();
    void include(Index row);
    void pose_rows(double length);
    bool find_direction(double length);
    [[nodiscard]] double promise() const;
    bool try_point(double length);
    void widen_margins(double length);
    bool reach_feasible_point(double length);
    bool search_line(double gain, bool final);
    void keep_multipliers();

    const Problem* problem_ = nullptr;
    BeamTuner* tuner_ = nullptr;
    std::array<Point, 2> points_;
    int current_ = 0;
    bool first_ = false;
    bool holding_ = false;
    bool changed_ = false;  // whether the QP changed in more than its right-hand side
    double scale_ = 1.0;
    double shift_ = 0.0;
    // Per row.
    Vector cost_;
    Vector multipliers_;
    Vector prices_;
    Vector margins_;
    Vector unit_;
    Vector relief_;  // the fall that the change of the beams promises
    Mask binding_;
    Mask included_;
    Slope cost_slope_;
    Slope lagrangian_slope_;
    Slope row_slope_;
    Tuning tuning_;
    Model model_;
};

}  // namespace mimocore::detail
