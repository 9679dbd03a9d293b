// A simulator that keeps its channels in its own Eigen matrix, under its own vector flags.

#include <Eigen/Core>
#include <cmath>
#include <iomanip>
#include <iostream>
#include <mimocore/solver.hpp>

int main() {
    constexpr int kUsers = 6;
    constexpr int kAntennas = 10;
    using Matrix =
        Eigen::Matrix<mimocore::Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    Matrix channels(kUsers, kAntennas);
    for (int k = 0; k < kUsers; ++k) {
        for (int n = 0; n < kAntennas; ++n)
            channels(k, n) = std::polar(1e-6 / (1 + k), 0.7 * k * n);
    }

    mimocore::Network network;
    network.users = kUsers;
    network.antennas = kAntennas;
    network.channels = channels.data();
    network.noise_power = 3e-13;

    mimocore::Settings settings;
    settings.scheme = mimocore::Scheme::tf_joint;
    settings.min_rate = {0.5};

    mimocore::Solver solver;  // keep it between slots, and it reuses its memory
    const mimocore::Result result = solver.solve(network, settings);
    if (result.status != mimocore::Status::optimal) {
        std::cerr << result.message << '\n';
        return 1;
    }
    const Matrix received =
        channels * Eigen::Map<const Matrix>(result.beamformers.data(), kAntennas, kUsers);
    std::cout << std::setprecision(15) << "energy_efficiency " << result.energy_efficiency << '\n'
              << "first_gain " << std::norm(received(0, 0)) << '\n';
}
