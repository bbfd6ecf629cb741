// Faster stand-ins for a few parts of the CXXRTL runtime. Yosys writes the design into the
// namespace cxxrtl_design, so what is declared there hides the runtime's own names.

#include <cxxrtl/cxxrtl.h>

#define INLINE inline __attribute__((always_inline))
#define NOINLINE __attribute__((noinline))

namespace cxxrtl_design {

using cxxrtl::value;

// A register that commits without asking whether it changed. What runs only once is kept out of
// line, which saves the compiler more time than it costs.
template <size_t Bits> struct wire {
    value<Bits> curr, next;

    NOINLINE wire() {}
    template <class... Words>
    NOINLINE explicit wire(Words... init) : curr{init...}, next{init...} {}

    INLINE bool commit(cxxrtl::observer &) {
        curr = next;
        return false;
    }
};

// A memory whose pending writes are not sorted: Amaranth gives write ports no priority.
template <size_t Width> struct memory {
    struct write { size_t index; value<Width> bits, mask; };

    value<Width> *data;
    write *queue = nullptr;
    size_t queued = 0, room = 0;

    explicit memory(size_t depth) : data(new value<Width>[depth]) {}
    memory(const memory &) = delete;
    ~memory() { delete[] data; free(queue); }

    INLINE value<Width> &operator[](size_t index) { return data[index]; }

    INLINE void update(size_t index, const value<Width> &bits, const value<Width> &mask, int = 0) {
        if (mask.is_zero())
            return;
        if (queued == room)
            queue = (write *)realloc(queue, ++room * sizeof(write));
        queue[queued++] = {index, bits, mask};
    }

    INLINE bool commit(cxxrtl::observer &) {
        for (size_t n = 0; n < queued; n++)
            data[queue[n].index] = data[queue[n].index].update(queue[n].bits, queue[n].mask);
        queued = 0;
        return false;
    }
};

// The low 64 bits of a value, extended with zeros or with its sign.
template <bool Signed, size_t Bits> INLINE uint64_t load(const value<Bits> &from) {
    uint64_t bits = 0;
    if constexpr (Bits > 0)
        bits = from.data[0];
    if constexpr (Bits > 32)
        bits |= uint64_t(from.data[1]) << 32;
    if constexpr (Signed && Bits > 0 && Bits < 64)
        bits = int64_t(bits << (64 - Bits)) >> (64 - Bits);
    return bits;
}

template <size_t Bits> INLINE value<Bits> store(uint64_t bits) {
    bits &= ~uint64_t(0) >> (64 - Bits);
    if constexpr (Bits > 32)
        return value<Bits>{uint32_t(bits), uint32_t(bits >> 32)};
    else
        return value<Bits>{uint32_t(bits)};
}

// Arithmetic in one machine word where it fits; the runtime works in 32-bit pieces.
#define OPERATOR(name, is_signed, op, fits)                                   \
    template <size_t Y, size_t A, size_t B>                                   \
    INLINE value<Y> name(const value<A> &a, const value<B> &b) {              \
        if constexpr (Y > 0 && Y <= 64 && (fits))                             \
            return store<Y>(op(load<is_signed>(a), load<is_signed>(b)));      \
        else                                                                  \
            return cxxrtl_yosys::name<Y>(a, b);                               \
    }
#define BOTH_SIGNS(name, op, fits) \
    OPERATOR(name##_uu, false, op, fits) OPERATOR(name##_ss, true, op, fits)

BOTH_SIGNS(add, std::plus<uint64_t>(), true)
BOTH_SIGNS(sub, std::minus<uint64_t>(), true)
BOTH_SIGNS(mul, std::multiplies<uint64_t>(), true)
BOTH_SIGNS(eq, std::equal_to<int64_t>(), A < 64 && B < 64)
BOTH_SIGNS(ne, std::not_equal_to<int64_t>(), A < 64 && B < 64)
BOTH_SIGNS(lt, std::less<int64_t>(), A < 64 && B < 64)
BOTH_SIGNS(le, std::less_equal<int64_t>(), A < 64 && B < 64)
BOTH_SIGNS(gt, std::greater<int64_t>(), A < 64 && B < 64)
BOTH_SIGNS(ge, std::greater_equal<int64_t>(), A < 64 && B < 64)

} // namespace cxxrtl_design
