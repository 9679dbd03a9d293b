#include "beams/stack.hpp"

#include <algorithm>

#include "beams/precoder.hpp"
#include "checks.hpp"

namespace mimocore::detail {

struct BeamMaker::State {
    Precoder precoder;
    Rows rows;
    ComplexPanel beams;
    Panel gains;

    void point_at(const Complex* channels, Index users, Index antennas) {
        rows.resize(users);
        for (Index k = 0; k < users; ++k) rows[k] = channels + (k * antennas);
    }

    void write_gains(double* out) const {
        Eigen::Map<Eigen::MatrixXd>(out, gains.rows(), gains.cols()) = gains.view();
    }
};

BeamMaker::BeamMaker() : state_(std::make_unique<State>()) {}
BeamMaker::~BeamMaker() = default;

void BeamMaker::make(const Complex* channels, Index users, Index antennas, const double* ridge,
                     Complex* beams, double* gains) {
    State& state = *state_;
    Precoder& precoder = state.precoder;
    state.point_at(channels, users, antennas);
    for (Index k = 0; k < users; ++k) {
        const double norm = squared_norm(state.rows[k], antennas);
        require(std::isfinite(norm), "channels must be finite, but that of user ", k,
                " holds NaN or Inf");
        require(norm > 0.0, "channels must not be all zero, but that of user ", k,
                " is: it has no beam");
    }
    if (ridge == nullptr) {
        precoder.conjugate(state.rows, antennas);
        if (gains != nullptr) precoder.gains_at(precoder.beams(), state.rows, state.gains);
    } else {
        require(ridge[0] > 0.0 || users <= antennas,
                "zero-forcing needs no more users than antennas, but channels has ", users,
                " users and ", antennas, " antennas");
        const Index dependent = precoder.factor(state.rows, antennas, ridge);
        require(dependent < 0, "zero-forcing needs independent channels, but that of user ",
                dependent, " is linearly dependent on the others");
        if (gains != nullptr) precoder.own_gains(state.gains);
    }
    if (gains != nullptr) state.write_gains(gains);
    if (beams == nullptr) return;
    const ComplexPanel& formed = precoder.beams();
    for (Index n = 0; n < antennas; ++n) {
        const double* re = formed.re.at(0, n);
        const double* im = formed.im.at(0, n);
        for (Index k = 0; k < users; ++k) beams[(n * users) + k] = {re[k], -im[k]};
    }
}

void BeamMaker::measure(const Complex* channels, Index users, Index antennas, const Complex* beams,
                        Index count, double* gains) {
    State& state = *state_;
    state.point_at(channels, users, antennas);
    state.beams.reset(count, antennas);
    for (Index n = 0; n < antennas; ++n) {
        const Eigen::Map<const Eigen::ArrayXcd> row(beams + (n * count), count);
        state.beams.re.col(n) = row.real();
        state.beams.im.col(n) = -row.imag();
    }
    state.precoder.gains_at(state.beams, state.rows, state.gains);
    require(std::isfinite(state.gains.flat().sum()),
            "channels and beamformers must be finite, but one holds NaN or Inf");
    state.write_gains(gains);
}

}  // namespace mimocore::detail
