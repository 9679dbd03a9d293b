#include <memory>

#include "allocate.hpp"
#include "bindings.hpp"
#include "engine.hpp"
#include "network/seating.hpp"

namespace mimocore::bindings {
namespace {

using detail::Engine;
using Release = py::call_guard<py::gil_scoped_release>;

HeldNetwork hold_network(const Array<Complex>& channels, double noise_power,
                         const std::optional<Array<double>>& path_gains, const Array<bool>& edge,
                         const Array<bool>& active, const Array<bool>& near_first) {
    Network view;
    view.cells = static_cast<int>(channels.shape(0));
    view.users = static_cast<int>(channels.shape(channels.ndim() - 2));
    view.antennas = static_cast<int>(channels.shape(channels.ndim() - 1));
    view.channels = channels.data();
    view.cross_channels = channels.ndim() == 4;
    view.noise_power = noise_power;
    view.path_gains = path_gains ? path_gains->data() : nullptr;
    view.edge = edge.data();
    view.active = active.data();
    view.near_first = near_first.data();
    return {view, py::make_tuple(channels, path_gains, edge, active, near_first)};
}

/// From a float, an array or None.
std::vector<double> numbers(const py::object& value) {
    if (value.is_none()) return {};
    if (py::isinstance<py::float_>(value)) return {value.cast<double>()};
    return to_vector(value.cast<Array<double>>());
}

std::unique_ptr<HeldSettings> hold_settings(int scheme, const py::object& min_rate,
                                            const PowerModel& power, int intercell, int objective,
                                            int reference_gain, double fixed_gain,
                                            const py::object& design_rate, bool admit,
                                            double tolerance, int max_iterations, bool form_beams) {
    auto held = std::make_unique<HeldSettings>();
    Settings& view = held->view;
    view.scheme = static_cast<Scheme>(scheme);
    view.min_rate = numbers(min_rate);
    view.power = power;
    view.intercell = static_cast<Intercell>(intercell);
    view.objective = static_cast<Objective>(objective);
    view.reference_gain = static_cast<ReferenceGain>(reference_gain);
    view.fixed_gain = fixed_gain;
    view.design_rate = numbers(design_rate);
    view.admit = admit;
    view.tolerance = tolerance;
    view.max_iterations = max_iterations;
    view.form_beams = form_beams;
    return held;
}

/// The fields that `Allocation` has in Python, in its order.
py::tuple describe(const Result& result, const Shape& shape) {
    return py::make_tuple(
        static_cast<int>(result.status), result.message, result.is_global, result.energy_efficiency,
        to_array<double>(result.rates, shape), to_array<double>(result.powers, shape),
        to_array<double>(result.transmit_power, {detail::length(result.transmit_power)}),
        to_array<bool>(result.served, shape), result.iterations,
        to_array<double>(result.trace, {detail::length(result.trace)}));
}

/// An engine with the result that it reports into.
struct Workspace {
    Engine engine;
    Result result;
};

py::tuple report(Workspace& workspace, const HeldNetwork& network, int ending,
                 std::vector<double> trace) {
    Result& result = workspace.result;
    result.trace = std::move(trace);
    {
        const py::gil_scoped_release release;
        workspace.engine.report(static_cast<detail::Ending>(ending), result);
    }
    const Network& view = network.view;
    const Shape shape{view.cells, view.users};
    py::object beams = py::none();
    if (!result.beamformers.empty()) {
        beams = to_array<Complex>(result.beamformers, {view.cells, view.antennas, view.users});
    }
    return py::make_tuple(describe(result, shape),
                          to_array<std::int64_t>(result.fraction_of, shape),
                          Array<double>(2, result.time_fractions.data()), beams);
}

Array<Complex> form_beams(Workspace& workspace, const HeldNetwork& network,
                          const HeldSettings& settings, const std::string& served) {
    const Network& view = network.view;
    Array<Complex> beams(Shape{view.cells, view.antennas, view.users});
    Complex* out = beams.mutable_data();
    const py::gil_scoped_release release;
    workspace.engine.form_beams(view, settings.view, {served.begin(), served.end()}, out);
    return beams;
}

py::dict export_links(const Workspace& workspace) {
    const detail::Links links = workspace.engine.links();
    const Index count = detail::length(links.seat_of);
    const Index cells = detail::length(links.limit);
    py::dict fields;
    fields["cell_of"] = to_array<std::int64_t>(links.cell_of, {count});
    fields["second"] = links.second;
    fields["interference"] = to_array<double>(links.interference, {count, count}).attr("T");
    fields["noise"] = to_array<double>(links.noise, {count});
    fields["floor"] = to_array<double>(links.floor, {count});
    fields["limit"] = to_array<double>(links.limit, {cells});
    fields["cost"] = to_array<double>(links.cost, {cells});
    fields["circuit_power"] = to_array<double>(links.circuit_power, {cells});
    fields["powers"] = to_array<double>(links.powers, {count});
    fields["tau"] = links.tau;
    return fields;
}

py::tuple allocate_links(const Array<double>& gains, const Array<double>& noise_power,
                         const Array<double>& self_interference, const Array<double>& min_rate,
                         const Array<Index>& group_of, const Array<double>& max_power,
                         const Array<double>& amplifier_efficiency, double circuit_power,
                         int objective, double tolerance, int max_iterations) {
    const detail::LinkProblem input{gains.shape(0),
                                    gains.data(),
                                    to_vector(noise_power),
                                    to_vector(self_interference),
                                    to_vector(min_rate),
                                    to_vector(group_of),
                                    to_vector(max_power),
                                    to_vector(amplifier_efficiency),
                                    circuit_power,
                                    static_cast<Objective>(objective),
                                    tolerance,
                                    max_iterations};
    Result result;
    {
        const py::gil_scoped_release release;
        result = detail::allocate(input);
    }
    return describe(result, {input.links});
}

Array<bool> weaker_half(const Array<double>& gains, const Array<std::uint8_t>& active) {
    detail::Mask edge(gains.size());
    const Index users = gains.shape(1);
    for (Index first = 0; first < gains.size(); first += users) {
        detail::mark_weaker_half(gains.data() + first, active.data() + first, users, &edge[first]);
    }
    return to_array<bool>(edge, {gains.shape(0), users});
}

}  // namespace

void bind_solve(py::module_& module) {
    using Values = std::vector<double>;
    py::class_<HeldNetwork>(module, "Network", py::module_local()).def(py::init(&hold_network));
    py::class_<PowerModel>(module, "PowerModel", py::module_local())
        .def(py::init<Values, Values, Values, Values>());
    py::class_<HeldSettings>(module, "Settings", py::module_local())
        .def(py::init(&hold_settings))
        .def("use_beamformers",
             [](HeldSettings& held, const Array<Complex>& beams) {
                 held.beamformers = beams;
                 held.view.beamformers = beams.data();
             })
        .def("use_fractions",
             [](HeldSettings& held, const Array<int>& fraction_of) {
                 held.fraction_of = to_vector(fraction_of);
                 held.view.fraction_of = held.fraction_of.data();
             })
        .def("start_from", [](HeldSettings& held, const Array<double>& rates, double tau) {
            held.warm_start.rates = to_vector(rates);
            held.warm_start.time_fractions = {tau, 1.0 - tau};
            held.view.warm_start = &held.warm_start;
        });
    py::class_<Workspace>(module, "Engine", py::module_local())
        .def(py::init<>())
        .def(
            "start",
            [](Workspace& workspace, const HeldNetwork& network, const HeldSettings& settings) {
                const bool feasible = workspace.engine.start(network.view, settings.view);
                return feasible ? std::optional(workspace.engine.value()) : std::nullopt;
            },
            Release())
        .def(
            "step",
            [](Workspace& workspace) {
                const detail::Progress progress = workspace.engine.step();
                return std::tuple(progress.value, progress.gain, progress.stalled);
            },
            Release())
        .def("impose",
             [](Workspace& workspace, const Array<double>& powers, double tau) {
                 workspace.engine.impose(to_vector(powers), tau);
                 return workspace.engine.value();
             })
        .def("report", &report)
        .def("links", &export_links)
        .def("form_beams", &form_beams);
    module.def("allocate", &allocate_links);
    module.def("weaker_half", &weaker_half);
}

}  // namespace mimocore::bindings
