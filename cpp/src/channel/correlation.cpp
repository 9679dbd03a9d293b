#include "channel/correlation.hpp"

#include <Eigen/Eigenvalues>
#include <cmath>
#include <cstdlib>

#include "checks.hpp"

namespace mimocore::detail {

void exponential_correlation(double rho, Index rows, Index columns, double* matrix) {
    std::vector<double> powers(rows + columns);
    for (Index k = 0; k < rows + columns; ++k) powers[k] = std::pow(rho, static_cast<double>(k));
    const Index size = rows * columns;
    for (Index a = 0; a < size; ++a) {
        for (Index b = 0; b < size; ++b) {
            const Index distance =
                std::abs((a / columns) - (b / columns)) + std::abs((a % columns) - (b % columns));
            matrix[(a * size) + b] = powers[distance];
        }
    }
}

// Read as column-major, both matrices are transposed, and the root of a transpose is the
// transpose of the root.
void hermitian_root(const Complex* matrix, Index size, Complex* root) {
    constexpr double kRounding = 1e-6;
    const Eigen::Map<const Eigen::MatrixXcd> given(matrix, size, size);
    const double asymmetry = (given - given.adjoint()).norm();
    require(
        asymmetry <= kRounding * given.norm(),
        "correlation must be a Hermitian matrix, but it differs from its conjugate transpose by ",
        asymmetry, " in norm");
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> solver(given);
    const Eigen::ArrayXd values = solver.eigenvalues();
    const double largest = values.maxCoeff();
    require(values.minCoeff() >= -kRounding * largest,
            "correlation must be positive semidefinite, but it has the eigenvalue ",
            values.minCoeff());
    // The root of a rounding error would be large enough to raise the rank.
    const double noise =
        std::max(1e-15 * static_cast<double>(size) * largest, -4.0 * values.minCoeff());
    const Eigen::VectorXd roots = (values > noise).select(values, 0.0).sqrt();
    const Eigen::MatrixXcd scaled = solver.eigenvectors() * roots.asDiagonal();
    Eigen::Map<Eigen::MatrixXcd>(root, size, size).noalias() =
        scaled * solver.eigenvectors().adjoint();
}

}  // namespace mimocore::detail
