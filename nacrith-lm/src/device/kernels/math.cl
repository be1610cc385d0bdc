// What every kernel shares: the arithmetic of math.rs and kernel/tile.rs, and the data of layout.rs.
//
// The host defines WORK_GROUP (64, 128 or 256), QUERIES, FEW_TOKENS, HAS_DP2A, and the model's
// IS_LLAMA, WIDTH, MLP, HEADS, KV_HEADS and EPSILON_BITS.

#pragma OPENCL FP_CONTRACT OFF

// The values that share a scale. It is also the size of a head, and the positions in a page.
#define GROUP 64
#define LANES 16
// The vectors in a group.
#define QUARTERS 4

#define QKV_ROWS ((HEADS + 2 * KV_HEADS) * GROUP)
#define UP_ROWS (IS_LLAMA ? 2 * MLP : MLP)

#define LOG2_E 1.44269502f
#define ROUNDER 12582912.0f
#define MAX_WEIGHT 127.0f
#define MAX_ACTIVATION 32767.0f

// For every loop that indexes a private array. The array then lives in registers; if it doesn't, PoCL 3.1
// shares it among the work-items, and gives wrong results.
#define UNROLLED _Pragma("unroll")

// A kernel whose work-group has one work-item for each value of a group.
#define GROUP_KERNEL __attribute__((reqd_work_group_size(GROUP, 1, 1))) kernel
#define WIDE_KERNEL __attribute__((reqd_work_group_size(WORK_GROUP, 1, 1))) kernel

// Sixteen weights of 8 bits, and sixteen activations of 16. As vectors of `char` and `short` they would
// be unpacked, into a register each.
typedef int4 Weights;
typedef int8 Values;

typedef struct {
    Weights weights[QUARTERS][LANES];
    float scales[LANES];
} Tile;

typedef struct {
    Weights keys[QUARTERS][GROUP];
    Weights values[QUARTERS][GROUP];
    float key_scales[GROUP];
    float value_scales[GROUP];
} Page;

typedef struct {
    uint token, position, first_slot, ring, dropped, sees_sink;
    float rotations[2][GROUP];
} Input;

// Where a page of the input's stream is in the cache.
uint slot_of(global const Input *input, uint page) {
    return input->first_slot + (page == 0 ? 0 : 1 + (page - 1) % input->ring);
}

float at_least(float value, float least) { return value > least ? value : least; }

float divide(float a, float b) { return a / b; }

float power_of_two(float x) {
    x = at_least(x, -60.0f);
    x = x < 60.0f ? x : 60.0f;
    float rounded = x + ROUNDER;
    float f = x - (rounded - ROUNDER);
    float power = (((0.009618129f * f + 0.05550411f) * f + 0.2402265f) * f + 0.693147182f) * f + 1.0f;
    return as_float(as_uint(power) + (as_uint(rounded) << 23));
}

float silu(float x) { return divide(x, 1.0f + power_of_two(x * -LOG2_E)); }

float gelu(float x) {
    return divide(x, 1.0f + power_of_two((x * x * 0.044715f + 1.0f) * x * -2.3022082f));
}

// Adds lanes 8 apart, then 4, 2 and 1 apart.
float add_lanes(local const float *lanes) {
    float16 all = vload16(0, lanes);
    float8 eight = all.lo + all.hi;
    float4 four = eight.lo + eight.hi;
    float2 two = four.lo + four.hi;
    return two.x + two.y;
}

// Adds a dot product to `sum`. It is exact, so any order will do.
#if HAS_DP2A
// NVIDIA's instruction takes two activations, and the low or the high two of four weights.
int add_dot4(int sum, int weights, int2 values) {
    asm("dp2a.lo.s32.s32 %0, %1, %2, %0;" : "+r"(sum) : "r"(values.x), "r"(weights));
    asm("dp2a.hi.s32.s32 %0, %1, %2, %0;" : "+r"(sum) : "r"(values.y), "r"(weights));
    return sum;
}

int add_dot16(int sum, Weights weights, Values values) {
    sum = add_dot4(add_dot4(sum, weights.x, values.s01), weights.y, values.s23);
    return add_dot4(add_dot4(sum, weights.z, values.s45), weights.w, values.s67);
}
#else
int add_dot16(int sum, Weights weights, Values values) {
    int16 all = convert_int16(as_char16(weights)) * convert_int16(as_short16(values));
    int8 eight = all.lo + all.hi;
    int4 four = eight.lo + eight.hi;
    return sum + four.x + four.y + four.z + four.w;
}
#endif

// The dot product of a group of weights with one of activations.
float dot64(const Weights *weights, local const Values *values) {
    int product = 0;
    UNROLLED for (uint quarter = 0; quarter < QUARTERS; quarter++) product = add_dot16(product, weights[quarter], values[quarter]);
    return (float)product;
}

// The largest magnitude of a group, within the range that quantising can divide by.
float peak_of(local const float *group) {
    uint16 all = 0;
    for (int quarter = 0; quarter < QUARTERS; quarter++)
        all = max(all, as_uint16(vload16(quarter, group)) & 0x7FFFFFFFu);
    uint8 eight = max(all.lo, all.hi);
    uint4 four = max(eight.lo, eight.hi);
    uint bits = max(max(four.x, four.y), max(four.z, four.w));
    return at_least(as_float(min(bits, as_uint(FLT_MAX))), 1e-12f);
}

short quantise(float value, float peak, float limit) {
    return as_short((ushort)as_uint(at_least(value * divide(limit, peak), -limit) + ROUNDER));
}

// The peak of the values that the work-items of a GROUP_KERNEL hold.
float shared_peak(float value, local float *group) {
    group[get_local_id(0)] = value;
    barrier(CLK_LOCAL_MEM_FENCE);
    return peak_of(group);
}

// Writes the value at `place` of the quantised group number `index`.
void put_activation(float value, float peak, uint place, uint index, global short *values, global float *scales) {
    values[index * GROUP + place] = quantise(value, peak, MAX_ACTIVATION);
    if (place == 0) scales[index] = divide(peak, MAX_ACTIVATION);
}

// The operations that a driver is likeliest to get wrong, in the order of program.rs.
GROUP_KERNEL void probe(global const float4 *operands, global float8 *results) {
    float4 o = operands[get_global_id(0)];
    results[get_global_id(0)] = (float8)(
        o.x * o.y + o.z,
        o.w * 0.75f,
        divide(o.x, o.y),
        sqrt(fabs(o.z)),
        (float)as_int(o.x),
        (float)quantise(o.x, 8.0f, MAX_ACTIVATION),
        silu(o.y),
        gelu(o.z));
}
