#include "engine.hpp"

#include <algorithm>

#include "checks.hpp"
#include "network/admission.hpp"
#include "network/joint.hpp"
#include "power/water_filling.hpp"

namespace mimocore::detail {

struct Engine::State {
    const Settings* settings = nullptr;
    Downlink downlink;
    BeamPlan plan;
    Coupling coupling;
    Coupling isolated;  // what cwzf plans with
    KeptCoupling kept_coupling;
    PowerControl control;
    WaterFilling water_filling;
    Joint joint{downlink, control};
    Method* method = nullptr;
    Allocation imposed;
    const Allocation* allocation = nullptr;
    bool has_beams = false;
    Mask served;
    std::string obstacle;

    [[nodiscard]] bool cell_wide() const { return settings->scheme == Scheme::cwzf; }
    [[nodiscard]] bool free_beams() const { return optimizes_beams(settings->scheme); }
    /// Whether the links all sit in the second fraction, which the problem then calls its first.
    [[nodiscard]] bool swapped() const {
        return !downlink.seat_of.empty() && downlink.seating.fraction[downlink.seat_of[0]] == 1;
    }

    bool test(const Mask& users, const KeptCoupling* kept = nullptr);
    Mask admit();
    bool choose_users();
    Method& start_method();
    [[nodiscard]] bool is_global() const;
    void report_allocation(Result& result) const;
    void report_missed_floors(Result& result) const;
};

bool Engine::State::test(const Mask& users, const KeptCoupling* kept) {
    downlink.arrange(users);
    has_beams = free_beams() || (kept != nullptr && kept->select(downlink, coupling)) ||
                downlink.build(plan, coupling);
    if (!has_beams) return false;
    if (free_beams()) return joint.test();
    if (!cell_wide()) return control.test(downlink.problem, coupling);
    isolated.noise = coupling.noise;
    isolated.blocks.resize(downlink.groups.empty() ? 0 : 1);
    for (Block& block : isolated.blocks) block.size = downlink.problem.links();
    return control.test(downlink.problem, isolated);
}

Mask Engine::State::admit() {
    const bool keeps = plan.kind == BeamPlan::Kind::mr || plan.kind == BeamPlan::Kind::given;
    if (keeps) kept_coupling.build(downlink, plan);
    Admission admission(downlink, [&](const Mask& users, const Point*& point) {
        const bool feasible = test(users, keeps ? &kept_coupling : nullptr);
        point = has_beams ? &control.point() : nullptr;
        return feasible;
    });
    return admission.choose(downlink.seating.reachable);
}

bool Engine::State::choose_users() {
    const Seating& seating = downlink.seating;
    served = seating.reachable;
    bool anyone_left_out = false;
    for (Index seat = 0; seat < seating.seats(); ++seat) {
        if (seating.active[seat] == served[seat] || entry(settings->min_rate, seat) == 0.0)
            continue;
        anyone_left_out = true;
        if (settings->admit) continue;
        obstacle = text(seating.name(seat), " has a rate floor but ",
                        seating.strength[seat] > 0.0 && settings->beamformers != nullptr
                            ? "gets no signal from its beam"
                            : "an all-zero channel");
        return false;
    }
    if (settings->admit) {
        served = admit();
        const bool nobody = std::count(served.begin(), served.end(), 1) == 0;
        if (nobody && (anyone_left_out || served != seating.reachable)) {
            obstacle = "no user can get its rate floor, even alone";
            return false;
        }
    }
    if (test(served)) return true;
    obstacle = has_beams ? explain_overload(downlink.problem, control.point(), "cell")
                         : downlink.obstacle();
    if (free_beams()) obstacle = "with any beams, " + obstacle;
    return false;
}

Method& Engine::State::start_method() {
    const Problem& problem = downlink.problem;
    if (cell_wide()) {
        water_filling.start(problem, coupling, downlink.circuit_power);
        return water_filling;
    }
    const Result* warm = settings->warm_start;
    Vector rates;
    bool warmed = false;
    if (warm != nullptr && problem.objective != Objective::min_power) {
        rates.resize(problem.links());
        for (Index k = 0; k < rates.size(); ++k) rates[k] = kLn2 * warm->rates[downlink.seat_of[k]];
        warmed = (rates > 0.0).any();
    }
    // A fraction that had no time then has no rates to start from.
    const double first = warmed ? warm->time_fractions[0] : 0.0;
    const double tau = first > 0.0 && first < 1.0 ? first : control.point().tau;
    if (free_beams()) return joint.start(warmed ? &rates : nullptr, tau);
    if (warmed) control.approach(problem, rates, tau);
    return control.start(problem, warmed ? 0 : lone_starts(problem), downlink.stop);
}

bool Engine::State::is_global() const {
    const Problem& problem = downlink.problem;
    if (cell_wide()) return downlink.seating.cells == 1;
    if (!free_beams()) return is_convex(problem, coupling);
    const bool conic =
        problem.objective == Objective::min_power || problem.objective == Objective::max_min_rate;
    return problem.links() <= 1 || (conic && !problem.split());
}

void Engine::State::report_allocation(Result& result) const {
    const Problem& problem = downlink.problem;
    const bool at_floors = allocation != &imposed && !cell_wide();
    for (Index k = 0; k < problem.links(); ++k) {
        const Index seat = downlink.seat_of[k];
        const double floor = entry(settings->min_rate, seat);
        const double rate = allocation->rates[k] / kLn2;
        // A rate at its floor is reported as the floor, not one rounding error below it.
        result.rates[seat] =
            at_floors || rate > floor * (1.0 - 1e-11) ? std::max(rate, floor) : rate;
        result.powers[seat] = allocation->powers[k];
    }
    result.served = served;
    std::copy(allocation->transmit.begin(), allocation->transmit.end(),
              result.transmit_power.begin());
    result.energy_efficiency =
        allocation->rates.sum() / kLn2 / problem.consumed(allocation->transmit);
    const double first = swapped() ? 0.0 : allocation->tau;
    result.time_fractions = {first, 1.0 - first};
}

void Engine::State::report_missed_floors(Result& result) const {
    Index missed = 0;
    Index worst = 0;
    double worst_share = 1.0;
    for (const Index seat : downlink.seat_of) {
        const double floor = entry(settings->min_rate, seat);
        if (result.rates[seat] >= floor * (1.0 - 1e-9)) continue;
        ++missed;
        if (result.rates[seat] / floor < worst_share) {
            worst_share = result.rates[seat] / floor;
            worst = seat;
        }
    }
    if (missed == 0 || result.status != Status::optimal) return;
    result.status = cell_wide() ? Status::qos_missed : Status::iteration_limit;
    result.is_global = false;
    result.message = text(missed, " of ", downlink.problem.links(),
                          " users miss their rate floor: ", downlink.seating.name(worst), " gets ",
                          result.rates[worst], " of ", entry(settings->min_rate, worst),
                          " bit/s/Hz", cell_wide() ? ". Raise design_rate" : "");
}

Engine::Engine(const std::atomic<bool>* stop) : state_(std::make_unique<State>()) {
    state_->downlink.stop = stop;
}

Engine::~Engine() = default;

bool Engine::start(const Network& network, const Settings& settings) {
    State& state = *state_;
    state.method = nullptr;
    state.allocation = nullptr;
    state.settings = &settings;
    state.downlink.read(network, settings);
    state.plan.kind = state.downlink.scheme_beams();
    if (!state.choose_users()) return false;
    state.method = &state.start_method();
    state.allocation = &state.method->allocation();
    return true;
}

double Engine::value() const { return state_->allocation->value; }

Progress Engine::step() {
    const Progress progress = state_->method->step(state_->settings->tolerance);
    state_->allocation = &state_->method->allocation();
    return progress;
}

void Engine::report(Ending ending, Result& result) {
    State& state = *state_;
    Downlink& downlink = state.downlink;
    const Seating& seating = downlink.seating;
    result.rates.assign(seating.seats(), 0.0);
    result.powers.assign(seating.seats(), 0.0);
    result.transmit_power.assign(seating.cells, 0.0);
    result.fraction_of = seating.fraction;
    if (state.allocation == nullptr) {
        result.status = Status::infeasible;
        result.message = state.obstacle;
        result.is_global = false;
        result.energy_efficiency = 0.0;
        result.time_fractions = {1.0, 0.0};
        result.served.assign(seating.seats(), 0);
        result.iterations = 0;
        result.trace.clear();
        downlink.arrange(result.served);
    } else {
        const bool all_served = state.served == seating.reachable;
        state.report_allocation(result);
        conclude(ending, all_served && state.is_global(), result);
        state.report_missed_floors(result);
        if (!all_served) {
            const auto candidates = std::count(seating.active.begin(), seating.active.end(), 1);
            result.message = text("admitted ", downlink.problem.links(), " of ", candidates,
                                  " users; ", result.message);
        }
    }
    result.beamformers.clear();
    if (!state.settings->form_beams) return;
    result.beamformers.resize(seating.seats() * seating.antennas);
    downlink.form_beams(state.free_beams() ? state.joint.plan() : state.plan,
                        result.beamformers.data());
}

void Engine::run(const Network& network, const Settings& settings, Result& result) {
    State& state = *state_;
    Ending ending = Ending::converged;
    if (start(network, settings)) {
        ending = iterate(*state.method, settings.tolerance, settings.max_iterations, result.trace,
                         state.downlink.stop);
        state.allocation = &state.method->allocation();
    }
    report(ending, result);
}

Links Engine::links() const {
    const State& state = *state_;
    const Problem& problem = state.downlink.problem;
    const auto copy = [](const Vector& values) {
        return std::vector<double>(values.begin(), values.end());
    };
    Links links;
    links.seat_of = state.downlink.seat_of;
    links.cell_of = problem.budget_of;
    links.second = problem.second;
    links.noise = copy(state.coupling.noise);
    links.floor = copy(problem.floor);
    links.limit = copy(problem.limit);
    links.cost = copy(problem.cost);
    links.circuit_power = copy(state.downlink.circuit_power);
    links.powers = copy(state.allocation->powers);
    links.tau = state.allocation->tau;
    Vector unit = Vector::Zero(problem.links());
    Vector column;
    for (Index k = 0; k < problem.links(); ++k) {
        unit[k] = 1.0;
        state.coupling.multiply(unit, column);
        unit[k] = 0.0;
        links.interference.insert(links.interference.end(), column.begin(), column.end());
    }
    return links;
}

void Engine::impose(const std::vector<double>& powers, double tau) {
    State& state = *state_;
    require(length(powers) == state.downlink.problem.links(), "expected one power per link");
    state.imposed.powers = Eigen::Map<const Vector>(powers.data(), length(powers));
    state.imposed.tau = tau;
    measure(state.downlink.problem, state.coupling, state.imposed);
    state.allocation = &state.imposed;
}

void Engine::form_beams(const Network& network, const Settings& settings, const Mask& served,
                        Complex* beamformers) {
    Downlink& downlink = state_->downlink;
    state_->allocation = nullptr;
    downlink.read(network, settings);
    require(length(served) == downlink.seating.seats(), "expected one flag per user");
    state_->plan.kind = downlink.scheme_beams();
    downlink.arrange(served);
    downlink.form_beams(state_->plan, beamformers);
}

}  // namespace mimocore::detail
