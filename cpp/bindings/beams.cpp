#include "beams/stack.hpp"
#include "bindings.hpp"

namespace mimocore::bindings {
namespace {

using detail::BeamMaker;

/// channels is [item][user][antenna], and ridge [item][user].
py::tuple make_beams(BeamMaker& maker, const Array<Complex>& channels,
                     const std::optional<Array<double>>& ridge, bool with_beams, bool with_gains) {
    const Index items = channels.shape(0);
    const Index users = channels.shape(1);
    const Index antennas = channels.shape(2);
    Array<Complex> beams(Shape{with_beams ? items : 0, antennas, users});
    Array<double> gains(Shape{with_gains ? items : 0, users, users});
    Complex* beams_out = beams.mutable_data();
    double* gains_out = gains.mutable_data();
    {
        const py::gil_scoped_release release;
        for (Index item = 0; item < items; ++item) {
            maker.make(channels.data() + (item * users * antennas), users, antennas,
                       ridge ? ridge->data() + (item * users) : nullptr,
                       with_beams ? beams_out + (item * users * antennas) : nullptr,
                       with_gains ? gains_out + (item * users * users) : nullptr);
        }
    }
    return py::make_tuple(beams, gains);
}

/// channels is [item][user][antenna], and beams [item][antenna][beam].
Array<double> measure_gains(BeamMaker& maker, const Array<Complex>& channels, const Array<Complex>& beams) {
    const Index users = channels.shape(1);
    const Index antennas = channels.shape(2);
    const Index count = beams.shape(2);
    Array<double> gains(Shape{channels.shape(0), users, count});
    double* out = gains.mutable_data();
    const py::gil_scoped_release release;
    for (Index item = 0; item < channels.shape(0); ++item) {
        maker.measure(channels.data() + (item * users * antennas), users, antennas,
                      beams.data() + (item * antennas * count), count, out + (item * users * count));
    }
    return gains;
}

}  // namespace

void bind_beams(py::module_& module) {
    py::class_<BeamMaker>(module, "BeamMaker", py::module_local())
        .def(py::init<>())
        .def("make", &make_beams)
        .def("measure", &measure_gains);
}

}  // namespace mimocore::bindings
