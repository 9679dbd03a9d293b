#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <vector>

#include "mimocore/settings.hpp"
#include "types.hpp"

// The Python package checks shapes before it calls anything here.

namespace mimocore::bindings {

namespace py = pybind11;
using detail::Index;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Shape = std::vector<Index>;

/// A network with the arrays that it points into.
struct HeldNetwork {
    Network view;
    py::tuple arrays;
};

/// Settings with all that they point to.
struct HeldSettings {
    Settings view;
    py::object beamformers;
    std::vector<int> fraction_of;
    Result warm_start;
};

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
    return {array.data(), array.data() + array.size()};
}

template <class T, class Source>
Array<T> to_array(const std::vector<Source>& values, const Shape& shape) {
    Array<T> array(shape);
    std::copy(values.begin(), values.end(), array.mutable_data());
    return array;
}

void bind_batch(py::module_& module);
void bind_beams(py::module_& module);
void bind_channel(py::module_& module);
void bind_solve(py::module_& module);

}  // namespace mimocore::bindings
