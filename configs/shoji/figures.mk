# `make shoji`: the figures of Shoji et al. (2007).

SHOJI := $(addprefix $(OUT)/shoji/, \
	gallery.png gallery-bragg.png fitzhugh_nagumo.png fitzhugh_nagumo_rates.png \
	fitzhugh_nagumo_ratio_10.png brusselator.png gray_scott.png gray_scott_gallery.png backends.png \
	transient_schwarz_p.png transient_simple_cubic.png free_energy.png free_energy_simulated.png)

.PHONY: shoji
figures: shoji
shoji: $(SHOJI)
$(SHOJI): configs/shoji/figures.mk

$(OUT)/shoji/gallery.png: $(OUT)/shoji/gallery.h5
	$(TURINGRUN) plot $< field -o $@

$(OUT)/shoji/gallery-bragg.png: $(OUT)/shoji/gallery.h5
	$(TURINGRUN) plot $< spectrum --at point=0:4 -o $@

$(OUT)/shoji/fitzhugh_nagumo.png: $(OUT)/shoji/fitzhugh_nagumo.h5
	$(TURINGRUN) plot $< curve --x domain.size --y pattern -o $@

$(OUT)/shoji/fitzhugh_nagumo_rates.png: $(OUT)/shoji/fitzhugh_nagumo_rates.h5
	$(TURINGRUN) plot $< curve --y pattern -o $@

$(OUT)/shoji/fitzhugh_nagumo_ratio_10.png: $(OUT)/shoji/fitzhugh_nagumo_ratio_10.h5
	$(TURINGRUN) plot $< phase -o $@

$(OUT)/shoji/brusselator.png: $(OUT)/shoji/brusselator.h5
	$(TURINGRUN) plot $< curve --x domain.size --y pattern -o $@

$(OUT)/shoji/gray_scott.png: $(OUT)/shoji/gray_scott.h5
	$(TURINGRUN) plot $< atlas -o $@

$(OUT)/shoji/gray_scott_gallery.png: $(OUT)/shoji/gray_scott_gallery.h5
	$(TURINGRUN) plot $< field -o $@

$(OUT)/shoji/backends.png: $(OUT)/shoji/backends.h5
	$(TURINGRUN) plot $< curve --x domain.size --y pattern -o $@

$(OUT)/shoji/transient_schwarz_p.png: $(OUT)/shoji/transient_schwarz_p.h5
	$(TURINGRUN) plot $< snapshots --at replicate=9 --at time=1500,2500,3500,5000,8000 -o $@

$(OUT)/shoji/transient_simple_cubic.png: $(OUT)/shoji/transient_simple_cubic.h5
	$(TURINGRUN) plot $< snapshots --at replicate=10 --at time=600,700,1000,1200,2000 -o $@

$(OUT)/shoji/free_energy.png: $(OUT)/shoji/free_energy.h5
	$(TURINGRUN) plot $< phase --x beta --y gamma --color stable_structure -o $@

$(OUT)/shoji/free_energy_simulated.png: $(OUT)/shoji/free_energy_simulated.h5
	$(TURINGRUN) plot $< curve --x beta --y free_energy -o $@
