// SPDX-License-Identifier: GPL-2.0-or-later
/* The files in profiles/, embedded so that the tools work wherever they are. */
#include "settings/profile.h"
#include "util/embed.h"

#define SHIPPED(each) \
	each(uhf_dama, "uhf-dama") \
	each(uhf_dama_legacy, "uhf-dama-legacy") \
	each(geo_vsat, "geo-vsat") \
	each(geo_half_hop, "geo-half-hop") \
	each(geo_lband, "geo-lband") \
	each(meo, "meo") \
	each(leo_narrowband, "leo-narrowband") \
	each(hf_ale, "hf-ale") \
	each(hf_2400, "hf-2400")

#define EMBED(symbol, name) DAMA_EMBED(dama_profile_##symbol, "profiles/" name ".ini");
#define ROW(symbol, name) { name, dama_profile_##symbol },

SHIPPED(EMBED)

const struct dama_shipped_profile dama_shipped_profiles[] = { SHIPPED(ROW) {} };
