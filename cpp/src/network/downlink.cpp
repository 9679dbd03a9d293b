#include "network/downlink.hpp"

#include <algorithm>
#include <utility>

#include "checks.hpp"

namespace mimocore::detail {

using Kind = BeamPlan::Kind;

void Downlink::read(const Network& network, const Settings& settings) {
    check(network, settings);
    settings_ = &settings;
    seating.read(network, settings);
    intercell_ = network.cells > 1 ? settings.intercell : Intercell::ignore;
    const PowerModel& power = settings.power;
    problem.limit.resize(network.cells);
    problem.cost.resize(network.cells);
    circuit_power.resize(network.cells);
    for (Index cell = 0; cell < network.cells; ++cell) {
        problem.limit[cell] = entry(power.max_power, cell);
        problem.cost[cell] = 1.0 / entry(power.amplifier_efficiency, cell);
        circuit_power[cell] =
            (network.antennas * entry(power.antenna_power, cell)) + entry(power.static_power, cell);
    }
    problem.circuit_power = circuit_power.sum();
    problem.objective = settings.objective;
}

Kind Downlink::scheme_beams() const {
    if (settings_->beamformers != nullptr) return Kind::given;
    const Scheme scheme = settings_->scheme;
    if (scheme == Scheme::zf || scheme == Scheme::tf_zf || scheme == Scheme::cwzf) return Kind::zf;
    return scheme == Scheme::mr ? Kind::mr : Kind::rzf;
}

double Downlink::planned_rate(Index seat) const {
    return entry(settings_->design_rate.empty() ? settings_->min_rate : settings_->design_rate,
                 seat);
}

void Downlink::arrange(const Mask& served) {
    groups.clear();
    seat_of.clear();
    problem.budget_of.clear();
    problem.second = 0;
    for (int fraction = 0; fraction < 2; ++fraction) {
        const Index first_peer = length(groups);
        for (Index cell = 0; cell < seating.cells; ++cell) {
            const Index start = length(seat_of);
            for (Index seat = cell * seating.users; seat < (cell + 1) * seating.users; ++seat) {
                if (served[seat] == 0 || seating.fraction[seat] != fraction) continue;
                seat_of.push_back(seat);
                problem.budget_of.push_back(cell);
            }
            // Strong users are the ones that leave their floor, and solves for the last links of a
            // block are the cheapest.
            std::sort(seat_of.begin() + start, seat_of.end(), [this](Index a, Index b) {
                return std::pair(seating.strength[a], a) < std::pair(seating.strength[b], b);
            });
            const Index size = length(seat_of) - start;
            // An empty first fraction gives its place, and all the time, to the second.
            if (size > 0)
                groups.push_back({cell, first_peer > 0 ? 1 : 0, start, size, first_peer, 0});
        }
        for (Index g = first_peer; g < length(groups); ++g)
            groups[g].peers = length(groups) - first_peer;
        if (problem.second == 0) problem.second = length(seat_of);
    }
    problem.floor.resize(length(seat_of));
    for (Index k = 0; k < length(seat_of); ++k) problem.floor[k] = kLn2 * planned_rate(seat_of[k]);
}

void Downlink::gather(Index bs, Index start, Index size) {
    rows_.resize(size);
    for (Index k = 0; k < size; ++k) rows_[k] = seating.channel(bs, seat_of[start + k]);
}

Downlink::Group Downlink::whole_fraction(const Group& group) const {
    Group whole = group;
    whole.start = group.fraction == 0 ? 0 : problem.second;
    whole.size = (group.fraction == 0 ? problem.second : problem.links()) - whole.start;
    return whole;
}

// eta_k = M sigma^2 / (P g_k) beside channels without path loss is eta_k beta_k beside full ones.
void Downlink::set_rzf_ridge(const Group& group) {
    const auto count = static_cast<double>(group.size);
    ridge_.resize(group.size);
    double inverse_sum = 0.0;
    for (Index k = 0; k < group.size; ++k) {
        ridge_[k] = seating.path_gain(group.cell, seat_of[group.start + k]);
        inverse_sum += 1.0 / ridge_[k];
    }
    const double base = count * seating.noise_power / problem.limit[group.cell];
    const ReferenceGain rule = settings_->reference_gain;
    const double gain =
        rule == ReferenceGain::harmonic ? count / inverse_sum : settings_->fixed_gain;
    for (double& ridge : ridge_) ridge = rule == ReferenceGain::own ? base : base * (ridge / gain);
}

void Downlink::factor_dual(const Group& group, const BeamPlan& plan, double price) {
    const Group whole = whole_fraction(group);
    for (Index k = whole.start; intercell_ == Intercell::average && k < whole.start + whole.size;
         ++k) {
        if (problem.budget_of[k] == group.cell) continue;
        price += plan.uplink[k] * seating.path_gain(group.cell, seat_of[k]);
    }
    const Group& heard = steers_across_cells() ? whole : group;
    gather(group.cell, heard.start, heard.size);
    ridge_.resize(heard.size);
    for (Index k = 0; k < heard.size; ++k) {
        // A user without uplink power keeps the beam that it would have with very little.
        const Index link = heard.start + k;
        ridge_[k] = std::min(price / plan.uplink[link], 1e12 * seating.strength[seat_of[link]]);
    }
    precoder_.factor(rows_, seating.antennas, ridge_.data());
}

const ComplexPanel* Downlink::point_dual_beams(const Group& group, const BeamPlan& plan) {
    const auto prices = plan.price.segment(group.start, group.size);
    const double base = prices.minCoeff();
    factor_dual(group, plan, base);
    if (!steers_across_cells() && (prices == base).all()) return nullptr;
    const Index offset = steers_across_cells() ? group.start - whole_fraction(group).start : 0;
    picked_.reset(group.size, seating.antennas);
    const auto pick = [&](Index first, Index count) {
        const ComplexPanel& beams = precoder_.beams();
        picked_.re.view().middleRows(first, count) =
            beams.re.view().middleRows(offset + first, count);
        picked_.im.view().middleRows(first, count) =
            beams.im.view().middleRows(offset + first, count);
    };
    pick(0, group.size);
    for (Index k = 0; k < group.size; ++k) {
        if (prices[k] == base) continue;
        factor_dual(group, plan, prices[k]);  // its beam limit has a price too
        pick(k, 1);
    }
    return &picked_;
}

bool Downlink::point_beams(const Group& group, const BeamPlan& plan) {
    check_stop(stop);
    formed_ = nullptr;
    gather(group.cell, group.start, group.size);
    switch (plan.kind) {
        case Kind::zf: {
            dependent_link = -1;
            if (group.size > seating.antennas) return false;
            ridge_.assign(group.size, 0.0);
            const Index dependent = precoder_.factor(rows_, seating.antennas, ridge_.data());
            dependent_link = group.start + dependent;
            return dependent < 0;
        }
        case Kind::rzf:
            set_rzf_ridge(group);
            precoder_.factor(rows_, seating.antennas, ridge_.data());
            return true;
        case Kind::dual:
            formed_ = point_dual_beams(group, plan);
            return true;
        case Kind::mr:
            precoder_.conjugate(rows_, seating.antennas);
            break;
        case Kind::given:
            for (Index k = 0; k < group.size; ++k)
                rows_[k] = seating.given_beam(seat_of[group.start + k]);
            precoder_.adopt(rows_, seating.antennas, seating.users);
            break;
    }
    formed_ = &precoder_.beams();
    return true;
}

const ComplexPanel& Downlink::formed_beams() {
    return formed_ != nullptr ? *formed_ : precoder_.beams();
}

void Downlink::normalize(Block& block) {
    for (Index k = 0; k < block.size; ++k) {
        direct_[block.start + k] = block.leak(k, k);
        block.leak.col(k) *= 1.0 / block.leak(k, k);
        block.leak(k, k) = 0.0;
    }
}

void Downlink::build_block(const Group& group, bool zero_forcing, Block& block) {
    block.start = group.start;
    block.size = group.size;
    block.fraction = group.fraction;
    block.first_peer = group.first_peer;
    block.peers = intercell_ == Intercell::average && group.peers > 1 ? group.peers : 0;
    block.dense = !zero_forcing;
    if (zero_forcing) {
        precoder_.direct_gains(&direct_[group.start]);
    } else {
        if (formed_ == nullptr) {
            precoder_.own_gains(block.leak);
        } else {
            gather(group.cell, group.start, group.size);
            precoder_.gains_at(*formed_, rows_, block.leak);
        }
        normalize(block);
    }
    block.cross.reset(block.peers, block.peers > 0 ? group.size : 0);
    for (Index peer = 0; peer < block.peers; ++peer) {
        const Index bs = groups[group.first_peer + peer].cell;
        for (Index k = 0; bs != group.cell && k < group.size; ++k) {
            const Index link = group.start + k;
            block.cross(peer, k) = seating.path_gain(bs, seat_of[link]) / direct_[link];
        }
    }
}

bool Downlink::build(const BeamPlan& plan, Coupling& coupling) {
    const bool exact = steers_across_cells();
    direct_.resize(problem.links());
    coupling.blocks.resize(exact && !groups.empty() ? groups.back().fraction + 1 : length(groups));
    for (Index g = 0; g < length(groups); ++g) {
        const Group& group = groups[g];
        failed_group = g;
        if (!point_beams(group, plan)) return false;
        if (!exact) {
            build_block(group, plan.kind == Kind::zf, coupling.blocks[g]);
            continue;
        }
        // Exact gains between cells have no low rank: each fraction is one dense block.
        const Group whole = whole_fraction(group);
        Block& block = coupling.blocks[group.fraction];
        if (g == group.first_peer) {
            block.start = whole.start;
            block.size = whole.size;
            block.fraction = group.fraction;
            block.peers = 0;
            block.dense = true;
            block.leak.reset(whole.size, whole.size);
        }
        gather(group.cell, whole.start, whole.size);
        precoder_.gains_at(formed_beams(), rows_, gains_);
        block.leak.view().middleRows(group.start - whole.start, group.size) = gains_.view();
        if (g + 1 == group.first_peer + group.peers) normalize(block);
    }
    coupling.noise = seating.noise_power / direct_;
    return true;
}

void Downlink::form_beams(const BeamPlan& plan, Complex* beamformers) {
    const Index per_cell = seating.antennas * seating.users;
    std::fill_n(beamformers, seating.cells * per_cell, Complex());
    for (Index cell = 0; cell < seating.cells; ++cell) {
        std::fill_n(beamformers + (cell * per_cell), seating.users, Complex(1.0));
    }
    for (const Group& group : groups) {
        point_beams(group, plan);
        const ComplexPanel& beams = formed_beams();
        const Index* seats = &seat_of[group.start];
        const Index first_seat = group.cell * seating.users;
        for (Index n = 0; n < seating.antennas; ++n) {
            Complex* row = beamformers + (group.cell * per_cell) + (n * seating.users);
            for (Index k = 0; k < group.size; ++k) {
                row[seats[k] - first_seat] = {beams.re(k, n), -beams.im(k, n)};
            }
        }
    }
}

std::string Downlink::obstacle() const {
    if (dependent_link >= 0) {
        return text("zero-forcing cannot separate ", seating.name(seat_of[dependent_link]),
                    ": its channel is linearly dependent on those of the users served with it");
    }
    const Group& group = groups[failed_group];
    return text("zero-forcing needs no more users than antennas, but cell ", group.cell, " serves ",
                group.size, " users at once with ", seating.antennas, " antennas");
}

}  // namespace mimocore::detail
