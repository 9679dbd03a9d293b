#include "batch.hpp"

#include <algorithm>
#include <chrono>
#include <future>
#include <stdexcept>

#include "engine.hpp"

namespace mimocore::detail {
namespace {

/// Runs `make_job(engine)` once on each thread, and the jobs that it returns on all items.
template <class MakeJob>
void share_out(Index items, const Team& team, const MakeJob& make_job) {
    std::atomic<bool> stop{false};
    std::atomic<Index> next{0};
    const auto work = [&] {
        try {
            Engine engine(&stop);
            auto job = make_job(engine);
            for (Index item = next++; item < items && !stop; item = next++) job(item);
        } catch (const Cancelled&) {
            return;
        } catch (...) {
            stop = true;
            throw;
        }
    };
    std::vector<std::future<void>> workers;
    for (Index k = 0; k < std::min<Index>(team.threads, items); ++k) {
        workers.push_back(std::async(std::launch::async, work));
    }
    bool interrupted = false;
    for (const auto& worker : workers) {
        while (worker.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
            if (!interrupted && team.interrupted && team.interrupted()) stop = interrupted = true;
        }
    }
    if (interrupted) throw Cancelled();
    for (auto& worker : workers) worker.get();
}

}  // namespace

void solve_networks(const std::vector<Network>& networks, const Settings& settings,
                    const Team& team, const Sink& sink) {
    share_out(length(networks), team, [&](Engine& engine) {
        return [&, result = Result()](Index item) mutable {
            try {
                engine.run(networks[item], settings, result);
            } catch (const std::invalid_argument& error) {
                throw std::invalid_argument(text("networks[", item, "]: ", error.what()));
            }
            sink(item, 0, networks[item], result);
        };
    });
}

void solve_drops(const Scenario& scenario, std::uint64_t seed,
                 const std::vector<std::uint64_t>& drops,
                 const std::vector<const Settings*>& variants, const Team& team, const Sink& sink) {
    const bool cross_channels = std::any_of(
        variants.begin(), variants.end(),
        [](const Settings* settings) { return settings->intercell == Intercell::exact; });
    share_out(length(drops), team, [&](Engine& engine) {
        return [&, drop = Drop(scenario, cross_channels), result = Result()](Index item) mutable {
            const Network network = drop.draw(seed, drops[item]);
            for (Index variant = 0; variant < length(variants); ++variant) {
                engine.run(network, *variants[variant], result);
                sink(item, variant, network, result);
            }
        };
    });
}

}  // namespace mimocore::detail
