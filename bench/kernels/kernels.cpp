// Prints the GFLOP/s of each main kernel, and of Eigen's general one for the same job.

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <chrono>
#include <iostream>

#include "dense/complex.hpp"
#include "dense/real.hpp"

namespace {

using namespace mimocore::detail;

template <class Work>
double gigaflops(double operations, const Work& work) {
    using Clock = std::chrono::steady_clock;
    std::vector<double> rates;
    for (int round = 0; round < 100; ++round) {
        const auto start = Clock::now();
        for (int repeat = 0; repeat < 40; ++repeat) work();
        rates.push_back(40.0 * operations /
                        std::chrono::duration<double, std::nano>(Clock::now() - start).count());
    }
    return *std::max_element(rates.begin(), rates.end());
}

template <class Ours, class Theirs>
void compare(const char* name, double operations, const Ours& ours, const Theirs& theirs) {
    std::cout << name << ',' << gigaflops(operations, ours) << ',' << gigaflops(operations, theirs)
              << '\n';
}

}  // namespace

int main() {
    constexpr Index kSize = 64;
    constexpr double kCube = 64.0 * 64.0 * 64.0;
    const Eigen::MatrixXcd a = Eigen::MatrixXcd::Random(kSize, kSize);
    const Eigen::MatrixXcd square = (a * a.adjoint()) + Eigen::MatrixXcd::Identity(kSize, kSize);
    Eigen::MatrixXcd out = square;
    Eigen::LLT<Eigen::MatrixXcd> llt(square);
    ComplexPanel panel;
    panel.reset(kSize, kSize);
    panel.re.view() = a.real();
    panel.im.view() = a.imag();
    ComplexPanel hermitian = panel;
    hermitian.re.view() = square.real();
    hermitian.im.view() = square.imag();
    ComplexPanel result;
    ComplexPanel factor;

    compare(
        "complex product", 8 * kCube, [&] { multiply_adjoint(panel, panel, Shape::full, result); },
        [&] { out.noalias() = a * a.adjoint(); });
    compare(
        "Gram matrix", 4 * kCube, [&] { gram(panel, Shape::full, result); },
        [&] { out.selfadjointView<Eigen::Lower>().rankUpdate(a); });
    compare(
        "Cholesky", 4 * kCube / 3, [&] { cholesky(factor = hermitian); },
        [&] { llt.compute(square); });
    compare(
        "triangular solve", 4 * kCube,
        [&] { divide_by_adjoint(factor, Shape::full, result = panel); },
        [&] { llt.matrixL().solveInPlace(out = a); });

    const Eigen::MatrixXd dominant = a.real() + (64.0 * Eigen::MatrixXd::Identity(kSize, kSize));
    Eigen::PartialPivLU<Eigen::MatrixXd> general(dominant);
    Eigen::MatrixXd solved = dominant;
    Panel matrix = panel.re;
    matrix.view() = dominant;
    Panel columns;
    BlockLu lu;
    compare(
        "real LU", 2 * kCube / 3,
        [&] {
            lu.matrix() = matrix;
            lu.factor();
        },
        [&] { general.compute(dominant); });
    compare(
        "LU solve", 2 * kCube, [&] { lu.solve(columns = matrix); },
        [&] { solved = general.solve(dominant); });
}
