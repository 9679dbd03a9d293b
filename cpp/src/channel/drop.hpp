#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "channel/fading.hpp"

namespace mimocore::detail {

/// A place or a shift, in metres.
using Place = std::array<double, 2>;

/// All that a random network is drawn from. Hexagons have a corner on the y axis.
struct Scenario {
    std::vector<Place> sites;
    /// The shifts at which each site repeats, zero among them. The nearest copy counts.
    std::vector<Place> copies;
    /// Per cell, the first angle and the width of the sector that holds its edge users.
    std::vector<Place> sectors;
    Mask near_first;
    Index users = 0;
    /// [cell][user].
    Mask edge;
    /// [cell][user], or empty to draw them.
    std::vector<Place> positions;
    double cell_radius = 0.0;
    Place near_ring{};
    /// As parts of the way to the border.
    Place edge_band{};
    double path_loss_db = 0.0;
    double path_loss_exponent = 0.0;
    double shadowing_db = 0.0;
    bool strongest_serves = true;
    double noise_power = 0.0;
    Fading fading;

    [[nodiscard]] Index cells() const { return length(sites); }
    [[nodiscard]] Index seats() const { return cells() * users; }
};

/// Where a drop is written, in the layout of `Network`.
struct DropArrays {
    Complex* channels = nullptr;
    bool cross_channels = false;
    double* path_gains = nullptr;
    /// [cell][user][2].
    double* positions = nullptr;
};

/// Draws drop `index` of a seed. The serving channels are the same with or without the others.
void draw(const Scenario& scenario, std::uint64_t seed, std::uint64_t index,
          const DropArrays& drop);

/// The memory for one drop after another.
class Drop {
  public:
    Drop(const Scenario& scenario, bool cross_channels);

    /// The network stays valid until the next draw.
    Network draw(std::uint64_t seed, std::uint64_t index);

  private:
    const Scenario* scenario_;
    bool cross_channels_;
    std::vector<Complex> channels_;
    std::vector<double> path_gains_;
    std::vector<double> positions_;
    std::unique_ptr<bool[]> flags_;  // the edge users, then the cells that serve near users first
};

}  // namespace mimocore::detail
