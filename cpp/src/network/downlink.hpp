#pragma once

#include <string>
#include <vector>

#include "beams/precoder.hpp"
#include "network/seating.hpp"
#include "power/problem.hpp"
#include "progress.hpp"

namespace mimocore::detail {

/// A recipe for every served user's beam.
struct BeamPlan {
    enum class Kind : std::uint8_t { zf, rzf, mr, given, dual };
    Kind kind = Kind::rzf;
    /// For `dual`, per link: beam k is (price_k I + sum_l uplink_l h_l^H h_l)^-1 h_k^H, where the
    /// price also counts the harm that the beam does in other cells.
    Vector uplink;
    Vector price;
};

/// Turns a network and a choice of served users into links, beams and a power control problem.
class Downlink {
  public:
    /// The links of one cell in one fraction, whose beams are built together.
    struct Group {
        Index cell = 0;
        int fraction = 0;
        Index start = 0;
        Index size = 0;
        /// All groups of its fraction.
        Index first_peer = 0;
        Index peers = 0;
    };

    /// Both arguments must outlive the use of this object.
    void read(const Network& network, const Settings& settings);

    /// Numbers the served users as links, by fraction and then by cell, and poses the problem.
    void arrange(const Mask& served);

    /// False if zero-forcing is impossible, and `obstacle` then says why.
    bool build(const BeamPlan& plan, Coupling& coupling);

    /// Writes [cell][antenna][user]. A seat without a link gets the first unit vector.
    void form_beams(const BeamPlan& plan, Complex* beamformers);

    [[nodiscard]] std::string obstacle() const;

    /// The beams that the settings ask for, or that an optimization of beams starts from.
    [[nodiscard]] BeamPlan::Kind scheme_beams() const;
    /// The rate that a seat is planned for, in bit/s/Hz.
    [[nodiscard]] double planned_rate(Index seat) const;
    /// Whether a beam's gain in another cell depends on its direction.
    [[nodiscard]] bool steers_across_cells() const { return intercell_ == Intercell::exact; }

    Seating seating;
    Problem problem;
    Vector circuit_power;  // per cell
    std::vector<Group> groups;
    Indices seat_of;  // per link
    /// After a failed build: the group, and a link that the others span, or -1 if it is too large.
    Index failed_group = 0;
    Index dependent_link = -1;
    const std::atomic<bool>* stop = nullptr;

  private:
    void gather(Index bs, Index start, Index size);
    [[nodiscard]] Group whole_fraction(const Group& group) const;
    void set_rzf_ridge(const Group& group);
    void factor_dual(const Group& group, const BeamPlan& plan, double price);
    const ComplexPanel* point_dual_beams(const Group& group, const BeamPlan& plan);
    bool point_beams(const Group& group, const BeamPlan& plan);
    const ComplexPanel& formed_beams();
    void build_block(const Group& group, bool zero_forcing, Block& block);
    void normalize(Block& block);

    const Settings* settings_ = nullptr;
    Intercell intercell_ = Intercell::average;
    Precoder precoder_;
    /// The last group's beams, unless the precoder can give their gains without forming them.
    const ComplexPanel* formed_ = nullptr;
    ComplexPanel picked_;
    Panel gains_;
    Rows rows_;
    std::vector<double> ridge_;
    Vector direct_;
};

}  // namespace mimocore::detail
