# The core as object libraries: a portable part that is compiled once, and a vectorized part that
# is compiled for each instruction set. No Eigen type passes between them.

function(mimocore_configure target)
  target_compile_features(${target} PRIVATE cxx_std_17)
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}/cpp/include"
                                               "${PROJECT_SOURCE_DIR}/cpp/src")
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno
                                           $<$<BOOL:${MIMOCORE_WERROR}>:-Werror>)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_EXTENSIONS OFF)
endfunction()

# Eigen aligns and allocates by the vector flags. Each part gets Eigen under a namespace of its
# own, so the linker cannot mix its copy with another part's or with a caller's.
function(mimocore_add_part name)
  list(TRANSFORM ARGN PREPEND "${PROJECT_SOURCE_DIR}/cpp/src/" OUTPUT_VARIABLE sources)
  add_library(${name} OBJECT ${sources})
  mimocore_configure(${name})
  set_target_properties(${name} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_link_libraries(${name} PRIVATE Eigen3::Eigen)
  target_compile_definitions(${name} PUBLIC Eigen=${name}_eigen EIGEN_MPL2_ONLY
                                            EIGEN_DONT_PARALLELIZE EIGEN_MAX_ALIGN_BYTES=64)
endfunction()

mimocore_add_part(mimocore_portable
  batch.cpp checks.cpp solver.cpp beams/orthogonal.cpp
  channel/correlation.cpp channel/drop.cpp channel/fading.cpp channel/random.cpp)
# A seed names the same drop whether or not the processor fuses multiply and add.
target_compile_options(mimocore_portable PRIVATE -ffp-contract=off)

function(mimocore_add_vectorized isa)
  mimocore_add_part(mimocore_${isa}
    allocate.cpp engine.cpp dense/complex.cpp dense/real.cpp beams/precoder.cpp beams/stack.cpp
    network/admission.cpp network/downlink.cpp network/free_beams.cpp network/joint.cpp
    network/seating.cpp power/control.cpp power/feasibility.cpp power/max_min.cpp power/model.cpp
    power/newton.cpp power/point.cpp power/problem.cpp power/qp.cpp power/restarts.cpp power/system.cpp power/tuning.cpp
    power/water_filling.cpp)
  # Most of the compile time of these files is Eigen's headers, so they are read once.
  set_target_properties(mimocore_${isa} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6)
  if(isa STREQUAL "avx2")
    set(flags -mavx2 -mfma)
  elseif(isa STREQUAL "avx512")
    # GCC's own AVX-512 headers trip its warning about uninitialized values.
    set(flags -mavx512f -mavx512dq -mavx512vl -mfma $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  elseif(isa STREQUAL "wide")
    # The register width of AVX-512 on any processor, for the tests.
    set(flags -DMIMOCORE_LANES=8 -Wno-psabi)
  elseif(NOT isa STREQUAL "baseline")
    message(FATAL_ERROR "MIMOCORE_ISA must be baseline, avx2 or avx512, got '${isa}'")
  endif()
  target_compile_options(mimocore_${isa} PUBLIC -ffp-contract=fast ${flags})
endfunction()
