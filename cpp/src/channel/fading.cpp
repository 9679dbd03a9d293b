#include "channel/fading.hpp"

#include <algorithm>
#include <cmath>

namespace mimocore::detail {
namespace {

// The exponential matrix is the Kronecker product of two AR(1) matrices, so running the AR(1)
// recursion along both axes correlates white noise in O(N).
void draw_exponential(const Fading& fading, Random& random, double scale, Complex* row) {
    const double rho = fading.rho;
    const double fresh = std::sqrt(1.0 - (rho * rho));
    const Index columns = fading.columns;
    random.fill(row, fading.antennas(), scale);
    for (Index q = 1; q < columns; ++q) {
        for (Index n = q; n < fading.antennas(); n += columns)
            row[n] = (rho * row[n - 1]) + (fresh * row[n]);
    }
    for (Index n = columns; n < fading.antennas(); ++n)
        row[n] = (rho * row[n - columns]) + (fresh * row[n]);
}

/// target += factor * source, without the checks for infinity of the complex product.
void add_multiple(Complex factor, const Complex* source, Index size, Complex* target) {
    for (Index n = 0; n < size; ++n) {
        target[n] += (factor.real() * source[n]) +
                     (factor.imag() * Complex(-source[n].imag(), source[n].real()));
    }
}

void draw_by_rays(const Fading& fading, Random& random, double scale, double x, double y,
                  Complex* row) {
    const double azimuth = std::atan2(y, x);
    const double elevation = -std::atan2(fading.height, std::hypot(x, y));
    const double wave = -2.0 * kPi * fading.spacing;  // a channel row is a conjugate
    std::vector<Complex> across(fading.columns, 1.0);
    for (const Ray& ray : fading.rays) {
        const double up = elevation + ray.elevation;
        const Complex per_column =
            std::polar(1.0, wave * std::sin(azimuth + ray.azimuth) * std::cos(up));
        const Complex per_row = std::polar(1.0, wave * std::sin(up));
        for (Index q = 1; q < fading.columns; ++q) across[q] = across[q - 1] * per_column;
        Complex factor;
        random.fill(&factor, 1, scale * ray.amplitude);
        for (Index p = 0; p < fading.rows; ++p, factor *= per_row) {
            add_multiple(factor, across.data(), fading.columns, row + (p * fading.columns));
        }
    }
}

}  // namespace

void Fading::draw(Random& random, double gain, double x, double y, Complex* row) const {
    const double scale = std::sqrt(gain);
    if (rays.empty() && root.empty()) {
        draw_exponential(*this, random, scale, row);
        return;
    }
    const Index size = antennas();
    std::fill_n(row, size, Complex());
    if (!rays.empty()) {
        draw_by_rays(*this, random, scale, x, y, row);
        return;
    }
    for (Index n = 0; n < size; ++n) {
        Complex white;
        random.fill(&white, 1, scale);
        add_multiple(white, &root[n * size], size, row);
    }
}

}  // namespace mimocore::detail
