#include "network/admission.hpp"

#include <algorithm>
#include <numeric>

namespace mimocore::detail {
namespace {

constexpr Index kExhaustiveUsers = 12;

Index count(const Mask& mask) { return std::count(mask.begin(), mask.end(), 1); }

/// The links [start, start + size) by falling score.
Indices by_score(const Vector& score, Index start, Index size) {
    Indices order(size);
    std::iota(order.begin(), order.end(), start);
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return score[a] > score[b]; });
    return order;
}

/// Scores each link by what its SINR costs the overloaded cells, when each of those scales its
/// SINRs down to fit its budget. Returns the least of those scales.
double blame(const Problem& problem, const Point& point, Vector& score) {
    constexpr int kRounds = 6;
    const Coupling& coupling = *point.coupling;
    Vector powers = Vector::Zero(problem.links());
    Vector sinr = point.sinr;
    if (point.blocked != 0) {
        // Interference is the cause, and it shows only at full power in the blocked fractions.
        if (point.blocked == 1U) sinr.tail(problem.links() - problem.second) = 0.0;
        if (point.blocked == 2U) sinr.head(problem.second) = 0.0;
        powers = sinr * coupling.noise;
        powers *= problem.limit.sum() / powers.sum();
    }
    Vector scale;
    for (int round = 0; round < kRounds; ++round) {
        coupling.multiply(powers, score);
        powers = sinr * (score + coupling.noise);
        scale.setZero(problem.budgets());
        for (Index k = 0; k < problem.links(); ++k) {
            const double peak = problem.split() ? powers[k] / kPeakFactor : 0.0;
            const double average = point.share[k] * powers[k];
            // A beam over its own limit overloads its cell too.
            scale[problem.budget_of[k]] +=
                peak > problem.limit[problem.budget_of[k]] ? peak + average : average;
        }
        scale = (problem.limit / scale).min(1.0);
        powers *= scale(problem.budget_of);
    }
    sinr *= scale(problem.budget_of);
    const Vector per_cell = (1.001 - scale) / problem.limit;
    const Vector price = per_cell(problem.budget_of);
    Vector dual = price;
    for (int round = 0; round < kRounds; ++round) {
        coupling.multiply_transposed(sinr * dual, score);
        dual = price + score;
    }
    score = point.share * dual * powers;
    return scale.minCoeff();
}

}  // namespace

void KeptCoupling::build(Downlink& downlink, const BeamPlan& plan) {
    downlink.arrange(downlink.seating.reachable);
    downlink.build(plan, whole_);
    link_of_.resize(downlink.seating.seats());
    for (Index k = 0; k < length(downlink.seat_of); ++k) link_of_[downlink.seat_of[k]] = k;
}

bool KeptCoupling::select(const Downlink& downlink, Coupling& coupling) const {
    Indices links = downlink.seat_of;
    for (Index& link : links) link = link_of_[link];
    return coupling.select(whole_, links);
}

bool Admission::feasible(const Mask& served) { return test_(served, point_); }

Indices Admission::rank_for_zero_forcing() const {
    const Downlink& downlink = *downlink_;
    if (downlink.dependent_link >= 0) return {downlink.seat_of[downlink.dependent_link]};
    Vector score = downlink.problem.floor.expm1() + 1e-12;
    for (Index k = 0; k < score.size(); ++k)
        score[k] /= downlink.seating.strength[downlink.seat_of[k]];
    Indices seats;
    for (const Downlink::Group& group : downlink.groups) {
        const Indices order = by_score(score, group.start, group.size);
        for (Index k = 0; k < group.size - downlink.seating.antennas; ++k) {
            seats.push_back(downlink.seat_of[order[k]]);
        }
    }
    return seats;
}

// After a failed test: the next batch to drop, worst first.
Indices Admission::rank() {
    if (point_ == nullptr) return rank_for_zero_forcing();
    const Problem& problem = downlink_->problem;
    Vector score;
    if (problem.split()) {
        // The test's last split starves one fraction, which would then take all the blame.
        ranked_.coupling = point_->coupling;
        ranked_.excess.setZero(problem.links());
        ranked_.tau = static_cast<double>(problem.second) / static_cast<double>(problem.links());
        ranked_.evaluate(problem);
        point_ = &ranked_;
    }
    const double scale = blame(problem, *point_, score);
    const Index most = problem.links() / 8;  // the ranking goes stale as users leave
    double load = 0.7 * (1.0 - scale) * score.sum();
    Indices seats;
    for (const Index link : by_score(score, 0, problem.links())) {
        seats.push_back(downlink_->seat_of[link]);
        load -= score[link];
        if (!(load > 0.0) || length(seats) >= most) break;
    }
    return seats;
}

Mask Admission::drop(const Mask& candidates) {
    Mask best(candidates.size(), 0);
    Mask overloaded = candidates;
    Indices batch = rank();
    // A batch that overshoots is halved, so the two sets close in on each other.
    while (count(overloaded) > count(best) + 1) {
        const Index gap = count(overloaded) - count(best);
        batch.resize(std::min(length(batch), count(best) > 0 ? gap / 2 : gap - 1));
        Mask trial = overloaded;
        for (const Index seat : batch) trial[seat] = 0;
        if (feasible(trial)) {
            best = trial;
            continue;
        }
        overloaded = trial;
        dropped_.insert(dropped_.end(), batch.begin(), batch.end());
        batch = rank();
    }
    for (Index seat = 0; seat < length(best); ++seat) {
        if (overloaded[seat] > best[seat]) dropped_.insert(dropped_.begin(), seat);
    }
    return best;
}

void Admission::readmit(Mask& served) {
    const Seating& seating = downlink_->seating;
    // Each cell and fraction takes offers until too many fail. Small networks can afford more.
    const Index patience = std::max<Index>(2, 400 / seating.seats());
    Indices failures(2 * seating.cells, 0);
    for (auto seat = dropped_.rbegin(); seat != dropped_.rend(); ++seat) {
        Index& failed = failures[(2 * seating.cell_of(*seat)) + seating.fraction[*seat]];
        if (served[*seat] != 0 || (failed >= patience && count(served) > 0)) continue;
        served[*seat] = 1;
        if (feasible(served)) continue;
        served[*seat] = 0;
        ++failed;
    }
}

void Admission::search_exhaustively(const Mask& candidates, Mask& served) {
    Indices seats;
    for (Index seat = 0; seat < length(candidates); ++seat) {
        if (candidates[seat] != 0) seats.push_back(seat);
    }
    Mask trial(candidates.size(), 0);
    for (Index size = count(served) + 1; size < length(seats); ++size) {
        bool found = false;
        for (unsigned bits = 0; !found && bits < 1U << seats.size(); ++bits) {
            for (Index k = 0; k < length(seats); ++k)
                trial[seats[k]] = (bits >> static_cast<unsigned>(k)) & 1U;
            found = count(trial) == size && feasible(trial);
        }
        if (!found) return;
        served = trial;
    }
}

Mask Admission::choose(const Mask& candidates) {
    if (feasible(candidates)) return candidates;
    Mask served = drop(candidates);
    readmit(served);
    if (count(candidates) <= kExhaustiveUsers) search_exhaustively(candidates, served);
    return served;
}

}  // namespace mimocore::detail
