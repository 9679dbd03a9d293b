#pragma once

#include <array>

#include "network/free_beams.hpp"
#include "power/control.hpp"

namespace mimocore::detail {

/// Optimizes beams, powers and fractions together.
///
/// It starts from the better of the ZF and RZF optima, so it never ends below them, and then
/// alternates a Newton step with the best beams for the new rates. Where those beams would break
/// a limit, because they trade one cell's power for another's, the prices become part of the step.
class Joint final : public Method, private BeamTuner {
  public:
    Joint(Downlink& downlink, PowerControl& control)
        : downlink_(&downlink), control_(&control), free_(downlink) {}

    /// Whether any beams meet the floors of the arranged users.
    bool test();

    /// After a passed test. `rates` (nats) and `tau` are a warm start, unless `rates` is null.
    Method& start(const Vector* rates, double tau);

    Progress step(double tolerance) override;
    [[nodiscard]] const Allocation& allocation() const override { return best_; }
    /// The beams of `allocation`.
    [[nodiscard]] const BeamPlan& plan() const { return best_plan_; }

  private:
    [[nodiscard]] const Vector& prices(const Point& point) const override;
    bool tune(const Point& point, const Vector& prices, Point& trial) override;
    const Point& nudge(const Point& point, const Vector& prices) override;

    [[nodiscard]] int holder(const Point& point) const {
        return point.coupling == &beams_[0].coupling ? 0 : 1;
    }
    bool test_fixed(BeamPlan::Kind kind, Beams& beams);
    void keep(const Point& point);
    void keep_if_better(const Point& point);
    void seed(double tolerance);
    Beams& plan_next();
    bool leap();
    double refit(double tolerance);
    bool price_beams();

    Downlink* downlink_;
    PowerControl* control_;
    FreeBeams free_;
    MaxMin max_min_;
    std::array<Beams, 2> beams_;
    Point nudged_;
    Allocation best_;
    BeamPlan best_plan_;
    /// Where the last Newton step ended, for momentum.
    Vector last_excess_;
    Vector last_uplink_;
    double last_tau_ = 1.0;
    int streak_ = 0;
    bool seeded_ = false;
    bool priced_ = false;
};

}  // namespace mimocore::detail
