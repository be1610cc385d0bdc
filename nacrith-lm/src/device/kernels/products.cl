// Products of a matrix with quantised activations.
//
// A sum starts from its bias, and each group then adds one term, in order. That order is part of the
// format, so the terms may be worked out side by side, but may not be added up in parts.

// A work-group is this many slices of sixteen work-items, one for each row of a tile.
#define SLICES (WORK_GROUP / LANES)

float first_term(global const float *output, global const float *bias, uint adds) {
    return adds ? *output + *bias : *bias;
}

// For many tokens. A work-group has 64 rows and 4 × SLICES tokens, and copies each group of them to
// local memory. A work-item keeps the sums of four rows for four tokens.
WIDE_KERNEL void multiply_many(
    global const Tile *tiles,
    global const float *biases,
    global const Values *values,
    global const float *scales,
    global float *output,
    uint groups,
    uint rows,
    uint tokens,
    uint adds
) {
    local Weights weights[4][QUARTERS][LANES];
    local float weight_scales[4][LANES];
    local Values inputs[4 * SLICES][QUARTERS];
    local float input_scales[4 * SLICES];

    uint item = get_local_id(0), lane = item % LANES, slice = item / LANES;
    uint first_panel = get_group_id(0) * 4, first_token = get_group_id(1) * 4 * SLICES;

    float sums[4][4];
    UNROLLED for (uint t = 0; t < 4; t++) {
        UNROLLED for (uint p = 0; p < 4; p++) {
            uint token = first_token + 4 * slice + t, row = (first_panel + p) * LANES + lane;
            sums[t][p] = first_term(&output[token * rows + row], &biases[row], adds && token < tokens);
        }
    }

    for (uint group = 0; group < groups; group++) {
        for (uint i = slice; i < 4 * QUARTERS; i += SLICES) {
            uint p = i / QUARTERS, quarter = i % QUARTERS;
            global const Tile *tile = &tiles[(first_panel + p) * groups + group];
            weights[p][quarter][lane] = tile->weights[quarter][lane];
            if (quarter == 0) weight_scales[p][lane] = tile->scales[lane];
        }
        // The last token stands in for those past the end.
        uint index = group * tokens + min(first_token + item / QUARTERS, tokens - 1);
        inputs[item / QUARTERS][item % QUARTERS] = values[index * QUARTERS + item % QUARTERS];
        if (item % QUARTERS == 0) input_scales[item / QUARTERS] = scales[index];
        barrier(CLK_LOCAL_MEM_FENCE);

        int dots[4][4] = {{0}};
        for (uint quarter = 0; quarter < QUARTERS; quarter++) {
            UNROLLED for (uint t = 0; t < 4; t++) {
                UNROLLED for (uint p = 0; p < 4; p++)
                    dots[t][p] = add_dot16(dots[t][p], weights[p][quarter][lane], inputs[4 * slice + t][quarter]);
            }
        }
        UNROLLED for (uint t = 0; t < 4; t++) {
            UNROLLED for (uint p = 0; p < 4; p++)
                sums[t][p] += (float)dots[t][p] * weight_scales[p][lane] * input_scales[4 * slice + t];
        }
        barrier(CLK_LOCAL_MEM_FENCE);
    }

    UNROLLED for (uint t = 0; t < 4; t++) {
        uint token = first_token + 4 * slice + t;
        UNROLLED for (uint p = 0; p < 4; p++)
            if (token < tokens) output[token * rows + (first_panel + p) * LANES + lane] = sums[t][p];
    }
}

// For a few tokens, where the time goes on reading the weights. To keep many reads in flight, a
// work-group has only sixteen rows, and each slice takes another group of them.
WIDE_KERNEL void multiply_few(
    global const Tile *tiles,
    global const float *biases,
    global const Values *values,
    global const float *scales,
    global float *output,
    uint groups,
    uint rows,
    uint tokens,
    uint adds
) {
    local Values inputs[SLICES][FEW_TOKENS * QUARTERS];
    local float input_scales[SLICES][FEW_TOKENS];
    local float terms[SLICES][FEW_TOKENS][LANES];
    // Only one work-item touches each of these.
    local float sums[FEW_TOKENS][LANES];

    uint lane = get_local_id(0) % LANES, slice = get_local_id(0) / LANES;
    uint panel = get_group_id(0), row = panel * LANES + lane;
    uint first_token = get_group_id(1) * FEW_TOKENS, count = min((uint)FEW_TOKENS, tokens - first_token);
    global float *outputs = &output[first_token * rows + row];

    for (uint t = slice; t < count; t += SLICES) sums[t][lane] = first_term(&outputs[t * rows], &biases[row], adds);

    for (uint first_group = 0; first_group < groups; first_group += SLICES) {
        // A slice that has no group left has no tokens, but must still come to both barriers.
        uint group = min(first_group + slice, groups - 1), own_count = first_group + slice < groups ? count : 0;
        global const Tile *tile = &tiles[panel * groups + group];
        Weights weights[QUARTERS];
        UNROLLED for (uint quarter = 0; quarter < QUARTERS; quarter++) weights[quarter] = tile->weights[quarter][lane];
        float weight_scale = tile->scales[lane];
        uint index = group * tokens + first_token;
        if (lane < own_count) input_scales[slice][lane] = scales[index + lane];
        UNROLLED for (uint i = 0; i < FEW_TOKENS * QUARTERS; i += LANES)
            if (i + lane < own_count * QUARTERS) inputs[slice][i + lane] = values[index * QUARTERS + i + lane];
        barrier(CLK_LOCAL_MEM_FENCE);

        for (uint t = 0; t < own_count; t++)
            terms[slice][t][lane] = dot64(weights, &inputs[slice][t * QUARTERS]) * weight_scale * input_scales[slice][t];
        barrier(CLK_LOCAL_MEM_FENCE);

        for (uint t = slice; t < count; t += SLICES)
            for (uint s = 0; s < min((uint)SLICES, groups - first_group); s++) sums[t][lane] += terms[s][t][lane];
    }

    for (uint t = slice; t < count; t += SLICES) outputs[t * rows] = sums[t][lane];
}
