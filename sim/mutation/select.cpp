// The usual driver, for a harness whose `mutant` input switches one fault on.
#include "driver.cpp"

extern "C" void knnwave_select(Simulation* simulation, int mutant) {
    simulation->top.mutant = mutant;
}
