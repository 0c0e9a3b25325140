// The usual driver, for a harness that counts its toggles.
#include "driver.cpp"
#include "verilated_cov.cpp"

extern "C" void knnwave_write_toggles(Simulation* simulation, const char* path) {
    simulation->context.coveragep()->write(path);
}
