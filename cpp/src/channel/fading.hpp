#pragma once

#include <vector>

#include "channel/random.hpp"

namespace mimocore::detail {

/// A plane wave that leaves the array at an offset, in radians, from the direction of the user.
struct Ray {
    double azimuth = 0.0;
    double elevation = 0.0;
    double amplitude = 0.0;
};

/// Correlated Rayleigh fading at a planar array: by rays if there are any, else by `root` if it
/// is there, else by the exponential model.
struct Fading {
    Index rows = 1;
    Index columns = 1;
    double rho = 0.0;
    /// The row-major Hermitian root of the correlation matrix.
    std::vector<Complex> root;
    std::vector<Ray> rays;
    /// Between antennas, in wavelengths.
    double spacing = 0.5;
    /// Of the array above the users, in metres.
    double height = 0.0;

    [[nodiscard]] Index antennas() const { return rows * columns; }

    /// Draws the channel row of a user at (x, y) from the array: E[row^H row] = gain * correlation.
    void draw(Random& random, double gain, double x, double y, Complex* row) const;
};

}  // namespace mimocore::detail
