#pragma once

#include <iostream>

/// Counts the expectations that fail.
class Expect {
  public:
    void operator()(bool condition, const char* what, long detail = 0) {
        if (condition) return;
        std::cerr << "failed: " << what << " (" << detail << ")\n";
        ++failures_;
    }

    [[nodiscard]] int exit_status() const { return failures_ == 0 ? 0 : 1; }

  private:
    int failures_ = 0;
};
