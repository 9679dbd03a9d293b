#pragma once

#include <functional>
#include <vector>

#include "channel/drop.hpp"
#include "mimocore/result.hpp"
#include "mimocore/settings.hpp"

namespace mimocore::detail {

/// How a batch runs.
struct Team {
    int threads = 1;
    /// Asked on the calling thread, many times a second. True ends the batch with `Cancelled`.
    std::function<bool()> interrupted;
};

/// Called on a worker thread with each result, the number of its network and that of its settings.
using Sink = std::function<void(Index item, Index variant, const Network&, const Result&)>;

void solve_networks(const std::vector<Network>& networks, const Settings& settings,
                    const Team& team, const Sink& sink);

/// Draws each of the drops once, and solves it under every one of the settings.
void solve_drops(const Scenario& scenario, std::uint64_t seed,
                 const std::vector<std::uint64_t>& drops,
                 const std::vector<const Settings*>& variants, const Team& team, const Sink& sink);

}  // namespace mimocore::detail
