# `make henry`: the figures of Henry et al. (2005).

HENRY := $(addprefix $(OUT)/henry/, \
	gierer_meinhardt.png gierer_meinhardt_theory.png gierer_meinhardt-spectra.png \
	gierer_meinhardt_threshold.png brusselator.png brusselator_theory.png brusselator-spectra.png \
	brusselator_threshold.png starts.png unequal.png unequal-profile.png unequal-spikes.png \
	unequal_brusselator.png gierer_meinhardt_theory.csv brusselator_theory.csv gierer_meinhardt.csv \
	brusselator.csv)

.PHONY: henry
figures: henry
henry: $(HENRY)
$(HENRY): configs/henry/figures.mk

$(OUT)/henry/gierer_meinhardt.png: $(OUT)/henry/gierer_meinhardt.h5
	$(TURINGRUN) plot $< spacetime --at gamma=0.2,0.5,0.8 -o $@

$(OUT)/henry/gierer_meinhardt_theory.png: $(OUT)/henry/gierer_meinhardt_theory.h5
	$(TURINGRUN) plot $< curve --x gamma --y Dv_critical,fastest_wavenumber,band_min -o $@

$(OUT)/henry/gierer_meinhardt-spectra.png: $(OUT)/henry/gierer_meinhardt.h5
	$(TURINGRUN) plot $< spectrum --at gamma=0.2,0.5,0.8 -o $@

$(OUT)/henry/gierer_meinhardt_threshold.png: $(OUT)/henry/gierer_meinhardt_threshold.h5
	$(TURINGRUN) plot $< phase --color growth_ratio --log color -o $@

$(OUT)/henry/brusselator.png: $(OUT)/henry/brusselator.h5
	$(TURINGRUN) plot $< spacetime --at gamma=0.2,0.5,0.8 -o $@

$(OUT)/henry/brusselator_theory.png: $(OUT)/henry/brusselator_theory.h5
	$(TURINGRUN) plot $< curve --x gamma --y Dv_critical,fastest_wavenumber,band_min -o $@

$(OUT)/henry/brusselator-spectra.png: $(OUT)/henry/brusselator.h5
	$(TURINGRUN) plot $< spectrum --at gamma=0.2,0.5,0.8 -o $@

$(OUT)/henry/brusselator_threshold.png: $(OUT)/henry/brusselator_threshold.h5
	$(TURINGRUN) plot $< phase --color growth_ratio --log color -o $@

$(OUT)/henry/starts.png: $(OUT)/henry/starts.h5
	$(TURINGRUN) plot $< spacetime -o $@

$(OUT)/henry/unequal.png: $(OUT)/henry/unequal.h5
	$(TURINGRUN) plot $< spacetime -o $@

$(OUT)/henry/unequal-profile.png: $(OUT)/henry/unequal.h5
	$(TURINGRUN) plot $< profile --at Dv=8 -o $@

$(OUT)/henry/unequal-spikes.png: $(OUT)/henry/unequal.h5
	$(TURINGRUN) plot $< curve --x Dv --y spot_count -o $@

$(OUT)/henry/unequal_brusselator.png: $(OUT)/henry/unequal_brusselator.h5
	$(TURINGRUN) plot $< spacetime -o $@

# Tables I to IV.
$(OUT)/henry/%.csv: $(OUT)/henry/%.h5
	$(TURINGRUN) table $< > $@.tmp
	mv $@.tmp $@
