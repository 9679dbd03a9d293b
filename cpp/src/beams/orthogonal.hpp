#pragma once

#include "mimocore/network.hpp"
#include "types.hpp"

namespace mimocore::detail {

/// Overwrites the column-major tall matrix A with A (A^H A + diag(ridge))^-1, by Householder QR.
///
/// No Gram matrix is formed, so the condition number is not squared. Returns -1, or, where the
/// ridge is zero and the columns are dependent, one column that the others span.
Index invert_orthogonally(Complex* matrix, Index rows, Index cols, const double* ridge);

}  // namespace mimocore::detail
