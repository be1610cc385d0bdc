// Attention over the cache, as in engine/attention.rs.
//
// A work-group has up to QUERIES queries that share a head's keys and values and are in one page, so
// that it reads each page once for all of them. Its teams of 64 work-items take a page each.

#define TEAMS (WORK_GROUP / GROUP)
#define SHARING (HEADS / KV_HEADS)
#define SCORE_SCALE (LOG2_E * 0.125f)

// The pages that an input sees are counted from 0, which is the sink.
uint page_number(global const Input *input, uint seen) { return seen == 0 ? 0 : input->dropped + seen; }

// Each task is a first query and a count. Queries are numbered by token, and then by the heads that
// share keys and values. The results are quantised for the product that follows.
WIDE_KERNEL void attend(
    global const Input *inputs,
    global const uint2 *tasks,
    global const Page *cache,
    global const Values *all_queries,
    global const float *all_query_scales,
    global const float *column_scales,
    global short *values,
    global float *scales,
    uint tokens
) {
    local Values queries[QUERIES][2][QUARTERS];
    local float query_scales[QUERIES][2];
    local uint positions[QUERIES];
    local float tops[QUERIES];
    local float weights[TEAMS][QUERIES][GROUP];
    local float scratch[TEAMS][QUERIES][GROUP];
    local float peaks[TEAMS][QUERIES];
    local Values quantised[TEAMS][QUERIES][QUARTERS];
    local float sums[QUERIES][GROUP];
    local float totals[QUERIES][LANES];

    uint item = get_local_id(0), place = item % GROUP, team = item / GROUP, kv_head = get_group_id(1);
    uint first = tasks[get_group_id(0)].x, count = tasks[get_group_id(0)].y;
    global const Input *input = &inputs[first / SHARING];
    uint first_seen = input->sees_sink ? 0 : 1, end_seen = input->position / GROUP - input->dropped + 1;

    for (uint q = team; q < count; q += TEAMS) {
        uint token = (first + q) / SHARING, head = kv_head * SHARING + (first + q) % SHARING;
        uint index = (token * HEADS + head) * 2;
        if (place < 2 * QUARTERS) queries[q][place / QUARTERS][place % QUARTERS] = all_queries[index * QUARTERS + place];
        if (place < 2) query_scales[q][place] = all_query_scales[index + place];
        if (place == 0) positions[q] = inputs[token].position;
        if (place < LANES) totals[q][place] = 0.0f;
        sums[q][place] = 0.0f;
    }
    for (uint q = 0; q < count; q++) scratch[team][q][place] = -FLT_MAX;
    barrier(CLK_LOCAL_MEM_FENCE);

    // The highest score comes first. There is no room to keep the scores, so they are worked out twice.
    for (uint seen = first_seen + team; seen < end_seen; seen += TEAMS) {
        uint number = page_number(input, seen), rotation = seen > 0;
        global const Page *page = &cache[slot_of(input, number) * KV_HEADS + kv_head];
        Weights key[QUARTERS];
        UNROLLED for (uint quarter = 0; quarter < QUARTERS; quarter++) key[quarter] = page->keys[quarter][place];
        for (uint q = 0; q < count; q++) {
            float score = dot64(key, queries[q][rotation]) * page->key_scales[place] * query_scales[q][rotation];
            if (number * GROUP + place <= positions[q]) scratch[team][q][place] = at_least(score, scratch[team][q][place]);
        }
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    if (item < count) {
        float top = -FLT_MAX;
        for (uint t = 0; t < TEAMS; t++)
            for (uint i = 0; i < GROUP; i++) top = at_least(scratch[t][item][i], top);
        tops[item] = top;
    }
    barrier(CLK_LOCAL_MEM_FENCE);

    for (uint base = first_seen; base < end_seen; base += TEAMS) {
        // A team that has no page left has no queries, but must still come to every barrier.
        uint seen = min(base + team, end_seen - 1), own_count = base + team < end_seen ? count : 0;
        uint number = page_number(input, seen), rotation = seen > 0;
        global const Page *page = &cache[slot_of(input, number) * KV_HEADS + kv_head];

        // The values are asked for early, so that they have come when they are needed.
        Weights key[QUARTERS], column[QUARTERS];
        UNROLLED for (uint quarter = 0; quarter < QUARTERS; quarter++) {
            key[quarter] = page->keys[quarter][place];
            column[quarter] = page->values[quarter][place];
        }

        // Here a work-item has a position.
        for (uint q = 0; q < own_count; q++) {
            bool is_masked = number * GROUP + place > positions[q];
            float score = dot64(key, queries[q][rotation]) * page->key_scales[place] * query_scales[q][rotation];
            float weight = power_of_two(((is_masked ? -INFINITY : score) - tops[q]) * SCORE_SCALE);
            weights[team][q][place] = weight;
            scratch[team][q][place] = is_masked ? 0.0f : weight * page->value_scales[place];
        }
        barrier(CLK_LOCAL_MEM_FENCE);
        if (place < own_count) peaks[team][place] = peak_of(scratch[team][place]);
        barrier(CLK_LOCAL_MEM_FENCE);
        for (uint q = 0; q < own_count; q++)
            ((local short *)quantised[team][q])[place] = quantise(scratch[team][q][place], peaks[team][q], MAX_ACTIVATION);
        barrier(CLK_LOCAL_MEM_FENCE);

        // Here it has a dimension.
        for (uint q = 0; q < own_count; q++)
            scratch[team][q][place] = dot64(column, quantised[team][q]) * divide(peaks[team][q], MAX_ACTIVATION);
        barrier(CLK_LOCAL_MEM_FENCE);

        // The teams' pages are added in order.
        for (uint q = team; q < count; q += TEAMS) {
            for (uint t = 0; t < min((uint)TEAMS, end_seen - base); t++) {
                sums[q][place] += scratch[t][q][place];
                if (place < LANES)
                    for (uint i = place; i < GROUP; i += LANES) totals[q][place] += weights[t][q][i];
            }
        }
        barrier(CLK_LOCAL_MEM_FENCE);
    }

    for (uint q = team; q < count; q += TEAMS) {
        uint head = kv_head * SHARING + (first + q) % SHARING;
        sums[q][place] = sums[q][place] * divide(1.0f, add_lanes(totals[q])) * column_scales[head * GROUP + place];
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    for (uint q = team; q < count; q += TEAMS) {
        uint token = (first + q) / SHARING, head = kv_head * SHARING + (first + q) % SHARING;
        put_activation(sums[q][place], peak_of(sums[q]), place, head * tokens + token, values, scales);
    }
}
