#include "beams/orthogonal.hpp"

#include <Eigen/QR>
#include <cmath>

namespace mimocore::detail {

Index invert_orthogonally(Complex* matrix, Index rows, Index cols, const double* ridge) {
    Eigen::Map<Eigen::MatrixXcd> tall(matrix, rows, cols);
    Eigen::MatrixXcd stacked = Eigen::MatrixXcd::Zero(rows + cols, cols);
    stacked.topRows(rows) = tall;
    bool regularized = false;
    for (Index k = 0; k < cols; ++k) {
        stacked(rows + k, k) = std::sqrt(ridge[k]);
        regularized = regularized || ridge[k] > 0.0;
    }
    Eigen::ColPivHouseholderQR<Eigen::MatrixXcd> qr(stacked);
    qr.setThreshold(1e-12);
    if (!regularized && qr.rank() < cols) return qr.colsPermutation().indices()[qr.rank()];

    // With [A; sqrt(ridge)] P = [Q1; Q2] R, the answer is Q1 R^-H P^T.
    stacked.setIdentity();
    stacked.applyOnTheLeft(qr.householderQ());
    Eigen::MatrixXcd adjoint = stacked.topRows(rows).adjoint();
    qr.matrixR().topRows(cols).triangularView<Eigen::Upper>().solveInPlace(adjoint);
    for (Index k = 0; k < cols; ++k) {
        tall.col(qr.colsPermutation().indices()[k]) = adjoint.row(k).adjoint();
    }
    return -1;
}

}  // namespace mimocore::detail
