#include "bindings.hpp"
#include "channel/correlation.hpp"
#include "channel/drop.hpp"

namespace mimocore::bindings {
namespace {

using detail::Fading;
using detail::Scenario;

Array<double> exponential(const Array<double>& rho, Index rows, Index columns) {
    const Index size = rows * columns;
    Array<double> matrices(Shape{rho.size(), size, size});
    double* out = matrices.mutable_data();
    const py::gil_scoped_release release;
    for (Index item = 0; item < rho.size(); ++item) {
        detail::exponential_correlation(rho.data()[item], rows, columns,
                                        out + (item * size * size));
    }
    return matrices;
}

Array<Complex> roots(const Array<Complex>& matrices) {
    const Index size = matrices.shape(1);
    Array<Complex> found(Shape{matrices.shape(0), size, size});
    Complex* out = found.mutable_data();
    const py::gil_scoped_release release;
    for (Index at = 0; at < matrices.size(); at += size * size) {
        detail::hermitian_root(matrices.data() + at, size, out + at);
    }
    return found;
}

Array<Complex> draw_fading(const Fading& fading, Index users, std::uint64_t seed,
                           std::uint64_t index) {
    Array<Complex> channels(Shape{users, fading.antennas()});
    Complex* out = channels.mutable_data();
    const py::gil_scoped_release release;
    detail::Random random(seed, index, 0);
    for (Index k = 0; k < users; ++k)
        fading.draw(random, 1.0, 1.0, 0.0, out + (k * fading.antennas()));
    return channels;
}

py::tuple draw_network(const Scenario& scenario, std::uint64_t seed, std::uint64_t index,
                       bool cross_channels) {
    const Index cells = scenario.cells();
    Shape shape{cells, scenario.users, scenario.fading.antennas()};
    if (cross_channels) shape.insert(shape.begin(), cells);
    Array<Complex> channels(shape);
    Array<double> path_gains(Shape{cells, cells, scenario.users});
    Array<double> positions(Shape{cells, scenario.users, 2});
    const detail::DropArrays drop{channels.mutable_data(), cross_channels,
                                  path_gains.mutable_data(), positions.mutable_data()};
    {
        const py::gil_scoped_release release;
        detail::draw(scenario, seed, index, drop);
    }
    return py::make_tuple(channels, path_gains, positions);
}

}  // namespace

void bind_channel(py::module_& module) {
    using Places = std::vector<detail::Place>;
    py::class_<Fading>(module, "Fading", py::module_local())
        .def(py::init([](Index rows, Index columns, double rho, const Array<Complex>& root,
                         const std::vector<std::array<double, 3>>& rays, double spacing,
                         double height) {
            Fading fading{rows, columns, rho, to_vector(root), {}, spacing, height};
            for (const auto& ray : rays) fading.rays.push_back({ray[0], ray[1], ray[2]});
            return fading;
        }))
        .def("draw", &draw_fading);
    py::class_<Scenario>(module, "Scenario", py::module_local())
        .def(py::init<Places, Places, Places, detail::Mask, Index, detail::Mask, Places, double,
                      detail::Place, detail::Place, double, double, double, bool, double, Fading>())
        .def("draw", &draw_network);
    module.def("exponential_correlation", &exponential);
    module.def("hermitian_roots", &roots);
}

}  // namespace mimocore::bindings
