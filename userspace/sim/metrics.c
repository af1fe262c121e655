// SPDX-License-Identifier: GPL-2.0-or-later
/* A row here reaches expectations, JSON, confidence intervals and sweeps. */
#include "lib/settings.h"
#include "sim/result.h"

static double frames(const struct dama_result *result)
{
	return (double)result->status.link.frame + 1;
}

static double mean_extra_slots(const struct dama_result *result)
{
	return (double)result->status.link.slot_frames / (double)result->terminal_frames;
}

static double slot_changes(const struct dama_result *result)
{
	return (double)(result->status.link.grants + result->status.link.releases);
}

static double capacity_used_percent(const struct dama_result *result)
{
	unsigned int band;
	u64 bytes = 0;

	for (band = 0; band < DAMA_BANDS; band++)
		bytes += result->status.bands[band].sent_bytes;
	return dama_percent((double)bytes, (double)result->status.link.capacity_bytes);
}

static double delivered(const struct dama_flow *flow)
{
	return (double)(flow->band.sent - flow->lost - flow->corrupted);
}

static double mean_delay(const struct dama_flow *flow)
{
	return dama_mean_delay(&flow->band);
}

/* Beyond the histogram, the longest delay is the only bound known. */
static double delay_percentile(const struct dama_flow *flow, u64 percent)
{
	unsigned int delay = 0;
	u64 within = 0;

	while (within * 100 < flow->band.sent * percent && delay < TC_DAMA_DELAY_BINS)
		within += flow->band.delay_histogram[delay++];
	return delay < TC_DAMA_DELAY_BINS ? delay : (double)flow->band.delay_max;
}

static double delay_95(const struct dama_flow *flow)
{
	return delay_percentile(flow, 95);
}

static double delay_99(const struct dama_flow *flow)
{
	return delay_percentile(flow, 99);
}

#define LINK_COUNT(text, member) \
	{ text, DAMA_OF_LINK, true, .field = DAMA_FIELD(struct dama_result, member) }
#define FLOW_COUNT(text, kind, member) \
	{ text, kind, true, .field = DAMA_FIELD(struct dama_flow, member) }

const struct dama_metric dama_metrics[] = {
	{ "frames", DAMA_OF_LINK, true, .of_link = frames },
	{ "mean_extra_slots", DAMA_OF_LINK, false, .of_link = mean_extra_slots },
	LINK_COUNT("max_extra_slots", max_extra_slots),
	LINK_COUNT("grants", status.link.grants),
	LINK_COUNT("releases", status.link.releases),
	{ "slot_changes", DAMA_OF_LINK, true, .of_link = slot_changes },
	{ "capacity_used_percent", DAMA_OF_LINK, false, .of_link = capacity_used_percent },
	LINK_COUNT("bypassed", status.link.bypassed),
	FLOW_COUNT("offered", DAMA_PACKETS, band.offered),
	FLOW_COUNT("sent", DAMA_PACKETS, band.sent),
	FLOW_COUNT("expired", DAMA_PACKETS, band.expired),
	FLOW_COUNT("overflowed", DAMA_PACKETS, band.overflowed),
	FLOW_COUNT("over_memory", DAMA_PACKETS, band.over_memory),
	FLOW_COUNT("queued", DAMA_PACKETS, band.queued),
	FLOW_COUNT("lost", DAMA_PACKETS, lost),
	FLOW_COUNT("corrupted", DAMA_PACKETS, corrupted),
	{ "delivered", DAMA_PACKETS, true, .of_flow = delivered },
	FLOW_COUNT("offered_bytes", DAMA_BYTES, band.offered_bytes),
	FLOW_COUNT("sent_bytes", DAMA_BYTES, band.sent_bytes),
	{ "mean_delay", DAMA_DELAY, false, .of_flow = mean_delay },
	FLOW_COUNT("max_delay", DAMA_DELAY, band.delay_max),
	{ "delay_95", DAMA_DELAY, true, .of_flow = delay_95 },
	{ "delay_99", DAMA_DELAY, true, .of_flow = delay_99 },
	{}
};

const struct dama_metric *dama_metric_find(const char *name)
{
	const struct dama_metric *metric;

	dama_for_each_metric(metric)
		if (!strcmp(metric->name, name))
			return metric;
	return NULL;
}

double dama_metric_value(const struct dama_metric *metric, const struct dama_result *result,
			 const struct dama_flow *flow)
{
	if (metric->of_link)
		return metric->of_link(result);
	if (metric->of_flow)
		return metric->of_flow(flow);
	if (metric->kind == DAMA_OF_LINK)
		return (double)dama_field_get(result, metric->field);
	return (double)dama_field_get(flow, metric->field);
}

double dama_result_get(const struct dama_result *result, const char *name, int priority)
{
	struct dama_flow flow;

	dama_result_flow(result, priority, &flow);
	return dama_metric_value(dama_metric_find(name), result, &flow);
}
