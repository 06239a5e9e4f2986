# `make ayodele`: the figures of Ayodele et al. (2011).

AYODELE := $(addprefix $(OUT)/ayodele/, \
	point_source.png point_source-error.png error_study.png relaxation.png turing.png \
	turing-spectrum.png spots.png scaling.png scaling-wavenumber.png)

.PHONY: ayodele
figures: ayodele
ayodele: $(AYODELE)
$(AYODELE): configs/ayodele/figures.mk

$(OUT)/ayodele/point_source.png: $(OUT)/ayodele/point_source.h5
	$(TURINGRUN) plot $< profile --species A --at kappa=0.01,0.033 --at time=100,200 -o $@

$(OUT)/ayodele/point_source-error.png: $(OUT)/ayodele/point_source.h5
	$(TURINGRUN) plot $< curve --x time --y error --log y -o $@

$(OUT)/ayodele/error_study.png: $(OUT)/ayodele/error_study.h5
	$(TURINGRUN) plot $< curve --x relaxation --y error --color time.end --log y -o $@

$(OUT)/ayodele/relaxation.png: $(OUT)/ayodele/relaxation.h5
	$(TURINGRUN) plot $< curve --x time --y excess --log y -o $@

$(OUT)/ayodele/turing.png: $(OUT)/ayodele/turing.h5
	$(TURINGRUN) plot $< field -o $@

$(OUT)/ayodele/turing-spectrum.png: $(OUT)/ayodele/turing.h5
	$(TURINGRUN) plot $< spectrum --at eta=2.0139 -o $@

$(OUT)/ayodele/spots.png: $(OUT)/ayodele/spots.h5
	$(TURINGRUN) plot $< snapshots --at seed_B=1.58 -o $@

$(OUT)/ayodele/scaling.png: $(OUT)/ayodele/scaling.h5
	$(TURINGRUN) plot $< field -o $@

$(OUT)/ayodele/scaling-wavenumber.png: $(OUT)/ayodele/scaling.h5
	$(TURINGRUN) plot $< curve --x n --y wavenumber --log x,y -o $@
