// The words behind memory.py's SimulatedMemory. For a top that has none, it does nothing.
#include <cstdint>
#include <cstring>
#include <unordered_map>
#include <vector>

class Ram {
    static constexpr uint32_t kPageWords = 4096;
    std::unordered_map<uint32_t, std::vector<char>> pages_;

    char* word(uint32_t index, size_t bytes) {
        std::vector<char>& page = pages_[index / kPageWords];
        page.resize(kPageWords * bytes);
        return &page[index % kPageWords * bytes];
    }

  public:
    template <class Top>
    auto serve(Top* top) -> decltype(void(top->ram_read)) {
        constexpr size_t bytes = sizeof top->ram_read;
        if (top->ram_writes) std::memcpy(word(top->ram_write_at, bytes), &top->ram_written, bytes);
        std::memcpy(&top->ram_read, word(top->ram_read_at, bytes), bytes);
    }
    void serve(void*) {}
};
