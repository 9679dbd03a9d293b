#include "channel/drop.hpp"

#include <algorithm>
#include <cmath>

#include "checks.hpp"

namespace mimocore::detail {
namespace {

constexpr double kPerDecibel = -0.23025850929940457;  // ln of a loss of 1 dB
constexpr int kShadowingDraws = 100000;

Place place_user(const Scenario& scenario, Index cell, bool edge, Random& random) {
    const double turn = random.uniform();
    const double reach = random.uniform();
    double angle = 2.0 * kPi * turn;
    double distance = 0.0;
    if (edge) {
        angle = scenario.sectors[cell][0] + (turn * scenario.sectors[cell][1]);
        const double off_side = angle - (std::round(angle * 3.0 / kPi) * kPi / 3.0);
        const double border = scenario.cell_radius * std::sqrt(0.75) / std::cos(off_side);
        const auto [low, high] = scenario.edge_band;
        distance = border * (low + (reach * (high - low)));
    } else {
        const auto [low, high] = scenario.near_ring;
        distance = std::sqrt((low * low) + (reach * ((high * high) - (low * low))));
    }
    return {scenario.sites[cell][0] + (distance * std::cos(angle)),
            scenario.sites[cell][1] + (distance * std::sin(angle))};
}

double squared(const Place& offset) { return (offset[0] * offset[0]) + (offset[1] * offset[1]); }

/// From the nearest copy of a site to a user.
Place offset_from(const Scenario& scenario, Index bs, const double* user) {
    Place best{kInfinity, 0.0};
    for (const Place& copy : scenario.copies) {
        const Place offset{user[0] - scenario.sites[bs][0] - copy[0],
                           user[1] - scenario.sites[bs][1] - copy[1]};
        if (squared(offset) < squared(best)) best = offset;
    }
    return best;
}

void draw_path_gains(const Scenario& scenario, Random& random, const DropArrays& drop) {
    std::vector<double> mean(scenario.cells());
    std::vector<double> loss(scenario.cells());
    for (Index seat = 0; seat < scenario.seats(); ++seat) {
        const Index cell = seat / scenario.users;
        for (Index bs = 0; bs < scenario.cells(); ++bs) {
            const double km_squared =
                1e-6 * squared(offset_from(scenario, bs, drop.positions + (2 * seat)));
            mean[bs] = scenario.path_loss_db +
                       (5.0 * scenario.path_loss_exponent * std::log10(km_squared));
        }
        int draws = 0;
        do {
            require(++draws <= kShadowingDraws, "user ", seat % scenario.users, " of cell ", cell,
                    " is so much nearer to another base station that shadowing never makes its own "
                    "the strongest: move it in user_positions, or pass strongest_serves=False");
            for (Index bs = 0; bs < scenario.cells(); ++bs) {
                loss[bs] = mean[bs] + (scenario.shadowing_db * random.normal());
            }
        } while (scenario.strongest_serves &&
                 *std::min_element(loss.begin(), loss.end()) < loss[cell] - 1e-9);
        for (Index bs = 0; bs < scenario.cells(); ++bs) {
            drop.path_gains[(bs * scenario.seats()) + seat] = std::exp(kPerDecibel * loss[bs]);
        }
    }
}

void draw_channels(const Scenario& scenario, Random& random, Index bs, Index cell,
                   const DropArrays& drop) {
    const Fading& fading = scenario.fading;
    for (Index seat = cell * scenario.users; seat < (cell + 1) * scenario.users; ++seat) {
        const Index link = (bs * scenario.seats()) + seat;
        const Place offset = offset_from(scenario, bs, drop.positions + (2 * seat));
        Complex* row = drop.channels + ((drop.cross_channels ? link : seat) * fading.antennas());
        fading.draw(random, drop.path_gains[link], offset[0], offset[1], row);
    }
}

}  // namespace

void draw(const Scenario& scenario, std::uint64_t seed, std::uint64_t index,
          const DropArrays& drop) {
    Random geometry(seed, index, 0);
    for (Index seat = 0; seat < scenario.seats(); ++seat) {
        const Place place =
            scenario.positions.empty()
                ? place_user(scenario, seat / scenario.users, scenario.edge[seat] != 0, geometry)
                : scenario.positions[seat];
        std::copy(place.begin(), place.end(), drop.positions + (2 * seat));
    }
    draw_path_gains(scenario, geometry, drop);
    for (Index bs = 0; bs < scenario.cells(); ++bs) {
        for (Index cell = 0; cell < scenario.cells(); ++cell) {
            if (bs != cell && !drop.cross_channels) continue;
            Random random(seed, index, 1 + (bs * scenario.cells()) + cell);
            draw_channels(scenario, random, bs, cell, drop);
        }
    }
}

Drop::Drop(const Scenario& scenario, bool cross_channels)
    : scenario_(&scenario),
      cross_channels_(cross_channels),
      channels_((cross_channels ? scenario.cells() : 1) * scenario.seats() *
                scenario.fading.antennas()),
      path_gains_(scenario.cells() * scenario.seats()),
      positions_(2 * scenario.seats()),
      flags_(std::make_unique<bool[]>(scenario.seats() + scenario.cells())) {
    std::copy(scenario.edge.begin(), scenario.edge.end(), flags_.get());
    std::copy(scenario.near_first.begin(), scenario.near_first.end(),
              flags_.get() + scenario.seats());
}

Network Drop::draw(std::uint64_t seed, std::uint64_t index) {
    const Scenario& scenario = *scenario_;
    detail::draw(scenario, seed, index,
                 {channels_.data(), cross_channels_, path_gains_.data(), positions_.data()});
    Network network;
    network.cells = static_cast<int>(scenario.cells());
    network.users = static_cast<int>(scenario.users);
    network.antennas = static_cast<int>(scenario.fading.antennas());
    network.channels = channels_.data();
    network.cross_channels = cross_channels_;
    network.noise_power = scenario.noise_power;
    network.path_gains = path_gains_.data();
    network.edge = flags_.get();
    network.near_first = flags_.get() + scenario.seats();
    return network;
}

}  // namespace mimocore::detail
