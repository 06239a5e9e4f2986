"""Stationary patterns of the full equations on a lattice, by Newton's method on Fourier collocation."""

import numpy as np


def stationary_pattern(expansion, vectors, modes, amplitude, cells):
    """The fields (species, ...) at the expansion's first point, started from the predicted pattern.

    The first `len(cells)` vectors are a basis of the reciprocal lattice, and `vectors` are in any frame.
    """
    model, values, state = expansion.point.model, expansion.point.values, expansion.point.state[:, 0]
    vectors = np.array(vectors, float)
    vectors *= expansion.wavenumber[0] / np.linalg.norm(vectors[0])
    basis, axes = vectors[: len(cells)], tuple(range(-len(cells), 0))
    indices = np.rint(np.linalg.lstsq(basis.T, vectors.T)[0].T)
    phases = np.stack(np.meshgrid(*(2 * np.pi * np.arange(n) / n for n in cells), indexing="ij"), -1)
    waves = np.stack(np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in cells), indexing="ij"), -1) @ basis
    shape = 2 * (np.exp(1j * phases @ indices.T) @ np.array(modes)).real
    fields = np.array([u + r * amplitude * shape for u, r in zip(state, expansion.eigenvector[:, 0], strict=True)])

    def slope(field, k):
        return np.fft.ifftn(1j * k * np.fft.fftn(field, axes=axes), axes=axes).real

    def rates(u):
        """For a stack (species, trial, ...)."""
        diffusion = model.diffusion_at(u, values)
        fluxes = ((np.einsum("ij...,j...->i...", diffusion, slope(u, k)), k) for k in np.moveaxis(waves, -1, 0))
        return model.rates_at(u, values) + sum(slope(flux, k) for flux, k in fluxes)

    nudges = 1e-5 * np.eye(fields.size).reshape(-1, *fields.shape).swapaxes(0, 1)
    for _ in range(20):
        change = rates(fields[:, None] + nudges) - rates(fields[:, None] - nudges)
        jacobian = change.swapaxes(0, 1).reshape(fields.size, -1).T / 2e-5
        step = np.linalg.lstsq(jacobian, -rates(fields[:, None]).ravel(), rcond=1e-9)[0]
        fields += step.reshape(fields.shape)
        if np.abs(step).max() < 1e-6 * abs(amplitude):
            return fields
    raise AssertionError("Newton's method did not converge")
