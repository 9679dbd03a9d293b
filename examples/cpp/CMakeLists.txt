cmake_minimum_required(VERSION 3.21)
project(simulator LANGUAGES CXX)

if(MIMOCORE_SOURCE_DIR)
  add_subdirectory("${MIMOCORE_SOURCE_DIR}" mimocore)
else()
  find_package(mimocore REQUIRED)
endif()
# The simulator's own choice: mimocore's headers need no Eigen.
find_package(Eigen3 REQUIRED NO_MODULE)

add_executable(simulator simulator.cpp)
target_link_libraries(simulator PRIVATE mimocore::mimocore Eigen3::Eigen)
