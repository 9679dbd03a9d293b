#pragma once

#include <complex>

namespace mimocore {

using Complex = std::complex<double>;

/// A network of L cells, K users per cell and N antennas, viewed in the caller's own memory.
///
/// Arrays are row-major, need no special alignment, and are never changed or kept past a solve.
struct Network {
    int cells = 1;
    int users = 0;
    int antennas = 0;
    /// [cell][user][antenna], or [bs][cell][user][antenna] with `cross_channels`. Includes path
    /// loss. A user receives the product of its row and the sent vector, with no conjugate.
    const Complex* channels = nullptr;
    bool cross_channels = false;
    /// Watts.
    double noise_power = 0.0;
    /// [bs][cell][user], linear. Null: each link's mean squared entry.
    const double* path_gains = nullptr;
    /// [cell][user], the cell-edge users. Null: the weaker half of each cell.
    const bool* edge = nullptr;
    /// [cell][user], false for an empty seat. Null: no seat is empty.
    const bool* active = nullptr;
    /// [cell], the cells that serve their near users in the first fraction. Null: cell 0 alone.
    const bool* near_first = nullptr;
};

}  // namespace mimocore
