# `make gao`: the figures of Gao et al. (2025).

GAO := $(addprefix $(OUT)/gao/, \
	branches.png determinant.png phase.png phase-extended.png six_points.png six_points-ratio_2.png \
	above_hopf.png eps2.png eps2-amplitude.png)

.PHONY: gao
figures: gao
gao: $(GAO)
$(GAO): configs/gao/figures.mk

$(OUT)/gao/branches.png: $(OUT)/gao/branches.h5
	$(TURINGRUN) plot $< bifurcation --y mean_value -o $@

$(OUT)/gao/determinant.png: $(OUT)/gao/determinant.h5
	$(TURINGRUN) plot $< dispersion --x wavenumber_squared --y determinant --color eps2 --at wavenumber=0:1.8 -o $@

$(OUT)/gao/phase.png: $(OUT)/gao/phase.h5
	$(TURINGRUN) plot $< atlas -o $@

$(OUT)/gao/phase-extended.png: $(OUT)/gao/phase.h5
	$(TURINGRUN) plot $< phase --color extended_turing -o $@

$(OUT)/gao/six_points.png: $(OUT)/gao/six_points.h5
	$(TURINGRUN) plot $< field --at ratio=3 -o $@

$(OUT)/gao/six_points-ratio_2.png: $(OUT)/gao/six_points.h5
	$(TURINGRUN) plot $< field --at ratio=2 -o $@

$(OUT)/gao/above_hopf.png: $(OUT)/gao/above_hopf.h5
	$(TURINGRUN) plot $< field -o $@

$(OUT)/gao/eps2.png: $(OUT)/gao/eps2.h5
	$(TURINGRUN) plot $< atlas -o $@

$(OUT)/gao/eps2-amplitude.png: $(OUT)/gao/eps2.h5
	$(TURINGRUN) plot $< bifurcation --y amplitude -o $@
