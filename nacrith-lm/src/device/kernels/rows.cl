// The kernels that work on rows of activations. Each work-group has one group of one token.
//
// Floats are stored as [token][column], and quantised groups as [group][token], which is the order
// in which a product reads them.

GROUP_KERNEL void embed(
    global const Input *inputs,
    global const Tile *tiles,
    global const float *column_scales,
    global const float *positions,
    global float *residual
) {
    uint column = get_global_id(0), place = get_local_id(0), token = get_group_id(1);
    uint row = inputs[token].token;
    global const Tile *tile = &tiles[row / LANES * (WIDTH / GROUP) + get_group_id(0)];
    char weight = ((global const char *)&tile->weights[place / LANES][row % LANES])[place % LANES];
    float value = (float)weight * tile->scales[row % LANES] * column_scales[column];
    if (!IS_LLAMA) value += positions[inputs[token].position * WIDTH + column];
    residual[token * WIDTH + column] = value;
}

// The mean of a row's values, or with `is_variance` of their squared distances from `centre`.
float mean_of(global const float *row, float centre, bool is_variance, local float *lanes) {
    uint lane = get_local_id(0);
    if (lane < LANES) {
        float total = 0.0f;
        for (uint column = lane; column < WIDTH; column += LANES) {
            float x = row[column] - centre;
            total += is_variance ? x * x : x;
        }
        lanes[lane] = total;
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    return divide(add_lanes(lanes), (float)WIDTH);
}

// RMSNorm or LayerNorm of the chosen `rows`. Each of a row's work-groups works out the variance for
// itself, which takes less time than another launch.
GROUP_KERNEL void normalise(
    global const float *residual,
    global const uint *rows,
    global const float *gains,
    global const float *biases,
    global const float *column_scales,
    global short *values,
    global float *scales
) {
    local float sums[LANES], squares[LANES], group[GROUP];
    uint column = get_global_id(0), token = get_group_id(1);
    global const float *row = residual + rows[token] * WIDTH;
    float mean = IS_LLAMA ? 0.0f : mean_of(row, 0.0f, false, sums);
    float factor = divide(1.0f, sqrt(mean_of(row, mean, true, squares) + as_float(EPSILON_BITS)));
    float value = ((row[column] - mean) * factor * gains[column] + biases[column]) * column_scales[column];
    uint index = get_group_id(0) * get_num_groups(1) + token;
    put_activation(value, shared_peak(value, group), get_local_id(0), index, values, scales);
}

// SwiGLU or GELU.
GROUP_KERNEL void activate(
    global const float *up,
    global const float *column_scales,
    global short *values,
    global float *scales
) {
    local float group[GROUP];
    uint column = get_global_id(0), token = get_group_id(1);
    global const float *row = up + token * UP_ROWS;
    float value = IS_LLAMA ? silu(row[column]) * row[MLP + column] : gelu(row[column]);
    value *= column_scales[column];
    uint index = get_group_id(0) * get_num_groups(1) + token;
    put_activation(value, shared_peak(value, group), get_local_id(0), index, values, scales);
}

// Rotates and quantises the heads. Keys and values go into the cache, and queries go to
// [token][head][for the sink, for the rest].
GROUP_KERNEL void store_heads(
    global const Input *inputs,
    global const float *qkv,
    global Page *cache,
    global short *queries,
    global float *query_scales
) {
    local float group[GROUP];
    uint place = get_local_id(0), part = get_group_id(0), token = get_group_id(1);
    global const Input *input = &inputs[token];
    bool is_query = part < 2 * HEADS, is_value = part >= 2 * HEADS + KV_HEADS;
    global const float *head = qkv + token * QKV_ROWS + (is_query ? part / 2 : part - HEADS) * GROUP;

    float value = head[place];
    if (IS_LLAMA && !is_value) {
        const uint pairs = GROUP / 2;
        global const float *rotation = input->rotations[is_query ? part % 2 : 1];
        float along = value * rotation[pairs + place % pairs];
        float across = head[place ^ pairs] * rotation[place % pairs];
        value = place < pairs ? along - across : along + across;
    }
    float peak = shared_peak(value, group);

    if (is_query) {
        put_activation(value, peak, place, token * 2 * HEADS + part, queries, query_scales);
    } else {
        uint slot = slot_of(input, input->position / GROUP), at = input->position % GROUP;
        global Page *page = &cache[slot * KV_HEADS + (part - 2 * HEADS) % KV_HEADS];
        global char *byte = is_value ? (global char *)&page->values[at / LANES][place] + at % LANES
                                     : (global char *)&page->keys[place / LANES][at] + place % LANES;
        *byte = as_char((uchar)quantise(value, peak, MAX_WEIGHT));
        if (place == 0) (is_value ? page->value_scales : page->key_scales)[at] = divide(peak, MAX_WEIGHT);
    }
}
