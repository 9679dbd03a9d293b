#include "power/newton.hpp"

#include <algorithm>
#include <cmath>

namespace mimocore::detail {
namespace {

/// Steps aim this far inside a limit, so that rounding does not carry them past it.
constexpr double kClearance = 2e-12;

/// A promised gain below this may be lost in rounding, so failing to realize it is no stall.
constexpr double kNoiseGain = 1e-9;

bool prices_power(Objective objective) {
    return objective == Objective::energy_efficiency || objective == Objective::min_power;
}

}  // namespace

void Newton::start(const Problem& problem) {
    problem_ = &problem;
    tuner_ = nullptr;
    shift_ = 0.0;
    holding_ = false;
    first_ = (point().excess == 0.0).all();
    multipliers_.setZero(problem.rows());
    binding_.assign(problem.rows(), 0);
    if (prices_power(problem.objective)) return;
    // Only the multipliers curve the model now. At a high SNR, each link adds one to its budget's.
    for (const Index budget : problem.budget_of) multipliers_[budget] += 1.0;
    const bool product = problem.objective == Objective::max_product_sinr;
    if (product ? (point().rates == 0.0).any() : (point().rates == 0.0).all()) lift();
}

void Newton::return_to(const Mark& mark) {
    point().coupling = mark.coupling;
    point().excess = mark.excess;
    point().tau = mark.tau;
    point().evaluate(*problem_);
    start(*problem_);
}

void Newton::lift() {
    Point& trial = spare();
    trial.coupling = point().coupling;
    trial.tau = point().tau;
    for (int halvings = 0; halvings < 160; halvings += 2) {
        trial.excess = point().excess + std::ldexp(1.0, -halvings);
        if (trial.evaluate(*problem_) && trial.feasible()) {
            adopt_spare();
            return;
        }
    }
}

// At the floors the efficiency is a poor price, or zero. This is the best efficiency if each link
// could rise alone at its present cost.
double Newton::estimate_ratio() {
    const Point& at = point();
    cost_.head(problem_->budgets()) = problem_->cost * problem_->limit;
    at.slope(*problem_, cost_, cost_slope_);
    const Vector& watts = cost_slope_.rate;
    const double consumed = problem_->consumed(at.transmit);
    const double present = at.rates.sum() / consumed;
    double ratio = present > 0.0 ? present : std::min(1.0 / consumed, 0.5 / watts.minCoeff());
    for (int round = 0; round < 4; ++round) {
        double rate = at.rates.sum();
        double power = consumed;
        for (Index k = 0; k < watts.size(); ++k) {
            if (ratio * watts[k] >= 1.0) continue;
            rate -= at.share[k] * std::log(ratio * watts[k]);
            power += at.share[k] * ((1.0 / ratio) - watts[k]);
        }
        ratio = rate / power;
    }
    return std::max(ratio, present);
}

const Vector& Newton::prices() {
    const Problem& problem = *problem_;
    const Point& at = point();
    cost_.setZero(problem.rows());
    auto budgets = cost_.head(problem.budgets());
    if (problem.objective == Objective::energy_efficiency) {
        const double ratio = first_ ? estimate_ratio() : at.value * kLn2;
        budgets = ratio * problem.cost * problem.limit;
        scale_ = ratio * problem.consumed(at.transmit);
    } else if (problem.objective == Objective::min_power) {
        budgets = problem.limit / (at.value > 0.0 ? at.value : 1.0);
        scale_ = 1.0;
    } else if (problem.objective == Objective::sum_rate) {
        scale_ = at.rates.sum();
    } else {
        scale_ = static_cast<double>(problem.links());
    }
    prices_ = cost_ + multipliers_;
    return prices_;
}

double Newton::improvement(const Point& trial) const {
    const double before = allocation().value;
    const double change = trial.value - before;
    if (change == 0.0) return 0.0;
    if (problem_->objective == Objective::max_product_sinr) return change / scale_;
    return (problem_->objective == Objective::min_power ? -change : change) / before;
}

void Newton::include(Index row) {
    unit_.setZero(problem_->rows());
    unit_[row] = 1.0;
    point().slope(*problem_, unit_, row_slope_);
    if (tuner_ != nullptr) tuning_.correct(row, 1.0, row_slope_);
    model_.add_row(row, row_slope_, binding_[row] != 0);
    included_[row] = 1;
    changed_ = true;
}

void Newton::build_model() {
    const Problem& problem = *problem_;
    const Point& at = point();
    at.slope(problem, prices(), lagrangian_slope_);
    const bool tuned = tuner_ != nullptr;
    const bool constrained = tuned || (multipliers_ > 0.0).any();
    if (constrained) at.slope(problem, cost_, cost_slope_);
    if (tuned) {
        tuning_.measure(problem, at, *tuner_, prices_.sum());
        for (Index row = 0; row < problem.budgets(); ++row)
            tuning_.correct(row, cost_[row], cost_slope_);
    }
    // With moving beams, a rise of one link can also lower a row, so no link is ruled out.
    model_.build(problem, at, constrained ? cost_slope_ : lagrangian_slope_, lagrangian_slope_,
                 scale_, tuned);
    changed_ = true;
    included_.assign(problem.rows(), 0);
    for (Index row = 0; row < problem.rows(); ++row) {
        if (binding_[row] != 0 || (tuned && tuning_.is_priced(row))) include(row);
    }
}

void Newton::pose_rows(double length) {
    Qp& qp = model_.qp;
    const Indices& rows = model_.rows;
    const Index count = detail::length(rows);
    qp.room.resize(count);
    for (Index i = 0; i < count; ++i) {
        qp.room[i] =
            std::max(0.0, -point().overload[rows[i]] - kClearance) - (margins_[rows[i]] / length);
    }
    qp.response.reset(count, count);
    if (tuner_ != nullptr) tuning_.pose(rows, cost_, qp);
    qp.response.view().diagonal().array() += 1e-20 / scale_;
}

// A row joins the QP only once a step would break it.
bool Newton::find_direction(double length) {
    Qp& qp = model_.qp;
    do {
        pose_rows(length);
        if (!qp.solve(shift_, changed_)) return false;
        changed_ = false;
        // A multiplier this large means that the margins leave no room.
        if ((qp.multipliers > 1e10 * scale_).any() && (margins_ > 0.0).any()) return false;
        model_.linearize();
        for (Index row = 0; row < problem_->rows(); ++row) {
            if (included_[row] == 0 && point().overload[row] + model_.overload_change[row] > 0.0) {
                include(row);
                qp.active.back() = 1;
            }
        }
    } while (changed_);
    relief_.setZero(problem_->rows());
    if (tuner_ != nullptr) tuning_.predict(model_.rows, cost_, qp, relief_);
    return true;
}

double Newton::promise() const {
    return ((model_.qp.gradient * model_.qp.x).sum() + (cost_ * relief_).sum()) / scale_;
}

bool Newton::try_point(double length) {
    model_.advance(length, spare());
    if (holding_ && tuner_ == nullptr && !model_.hold_powers(length, spare())) return false;
    return tuner_ != nullptr ? tuning_.tune(length, spare()) : spare().evaluate(*problem_);
}

// A quarter more than the curvature took keeps the convergence quadratic.
void Newton::widen_margins(double length) {
    const Vector& overload = spare().overload;
    for (Index row = 0; row < problem_->rows(); ++row) {
        if (overload[row] <= kSlack) continue;
        if (included_[row] == 0) include(row);
        const double expected =
            point().overload[row] + (length * (model_.overload_change[row] - relief_[row]));
        margins_[row] = std::max(1.25 * (overload[row] - expected), margins_[row] + overload[row]);
    }
}

bool Newton::reach_feasible_point(double length) {
    for (int corrections = 0; try_point(length); ++corrections) {
        if (spare().feasible()) return true;
        if (corrections == 3 || spare().overload.maxCoeff() > 1.0) return false;
        widen_margins(length);
        if (!find_direction(length)) return false;
    }
    return false;
}

bool Newton::search_line(double gain, bool final) {
    double length = 1.0;
    for (int halvings = 0; halvings < (final ? 1 : 14); ++halvings, length *= 0.5) {
        // Holding the powers costs a second factorization, so only a solve that struggles does it.
        if (halvings == 3 && !holding_) {
            holding_ = true;
            length = 1.0;
        }
        if ((margins_ > 0.0).any()) {
            margins_.setZero();
            if (!find_direction(1.0)) return false;
        }
        const double enough = 1e-4 * length * std::min(gain, 1e-2);
        if (reach_feasible_point(length) && improvement(spare()) >= enough) return true;
    }
    return false;
}

void Newton::keep_multipliers() {
    // Where only multipliers curve the model, they fade and never vanish.
    multipliers_ *= prices_power(problem_->objective) ? 0.0 : 0.1;
    multipliers_.tail(problem_->rows() - problem_->budgets()) = 0.0;
    std::fill(binding_.begin(), binding_.end(), 0);
    for (Index i = 0; i < length(model_.rows); ++i) {
        const Index row = model_.rows[i];
        binding_[row] = model_.qp.active[i] != 0 ? 1 : 0;
        multipliers_[row] = std::max(multipliers_[row], model_.qp.multipliers[i]);
    }
    if (prices_power(problem_->objective)) return;
    auto budgets = multipliers_.head(problem_->budgets());
    budgets = budgets.max(1e-12 * budgets.maxCoeff());
}

Progress Newton::step(double tolerance) {
    if (problem_->links() == 0) return {point().value, 0.0, false};
    build_model();
    first_ = false;
    const std::vector<int> guess = model_.qp.bound;
    const double last_shift = shift_;
    shift_ = 0.0;
    double gain = kInfinity;
    while (shift_ < 1e14) {
        margins_.setZero(problem_->rows());
        double growth = 4.0;
        if (find_direction(1.0) && promise() > -kNoiseGain) {
            gain = std::max(promise(), 0.0) * (1.0 + shift_);
            keep_multipliers();
            // Close to the border of feasibility, the last digits of a load are worth much.
            const double noise = kNoiseGain + (kSlack * multipliers_.sum() / scale_);
            const bool final = gain <= std::max(tolerance, noise);
            if (gain > 0.0 && search_line(gain / (1.0 + shift_), final)) {
                adopt_spare();
                return {point().value, gain < 1e-3 * noise ? 0.0 : gain, false};
            }
            if (final) return {point().value, 0.0, false};
            growth = 100.0;
        }
        shift_ = shift_ > 0.0 ? growth * shift_ : std::max(last_shift / 8.0, 1e-3);
        model_.qp.bound = guess;
        for (Index i = 0; i < length(model_.rows); ++i)
            model_.qp.active[i] = binding_[model_.rows[i]];
    }
    shift_ = 0.0;
    return {point().value, gain, true};
}

}  // namespace mimocore::detail
