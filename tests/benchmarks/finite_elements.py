"""Ohms between shunting electrodes, by gmsh and scikit-fem. It imports nothing of eitgui."""

from contextlib import contextmanager
from typing import NamedTuple

import gmsh
import numpy as np
import skfem
from scipy import sparse
from scipy.sparse.linalg import splu
from skfem.helpers import dot, grad

PLASTIC, METAL = 1e-7, 1e7  # times the water's conductivity


@contextmanager
def drawing():
    """Gives gmsh's OpenCASCADE, in which the tank is drawn and then meshed."""
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    try:
        yield gmsh.model.occ
    finally:
        gmsh.finalize()


class Meshed(NamedTuple):
    basis: skfem.Basis
    parts: list  # for each part that was drawn, whether each cell is in it
    merging: sparse.csr_matrix  # to all unknowns, from one for each electrode and then the rest
    electrodes: int

    @property
    def heights(self):
        return self.basis.mesh.p[2, self.basis.mesh.t].mean(axis=0)

    def ohms(self, conductivity):
        """Given that of each cell. The first electrode is held at 0."""
        form = skfem.BilinearForm(lambda u, v, w: w.conductivity * dot(grad(u), grad(v)))
        at_points = np.repeat(conductivity[:, None], self.basis.X.shape[1], axis=1)
        whole = self.merging.T @ form.assemble(self.basis, conductivity=at_points) @ self.merging
        grounded = whole.tocsc()[1:, 1:]
        factors = splu(grounded, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        volts = factors.solve(np.eye(grounded.shape[0], self.electrodes - 1))
        return np.pad(volts[: self.electrodes - 1], ((1, 0), (1, 0)))


def _merging(basis, on_electrodes):
    unknown = np.full(basis.N, -1)
    for number, facets in enumerate(on_electrodes):
        unknown[basis.get_dofs(facets).flatten()] = number
    unknown[unknown < 0] = len(on_electrodes) + np.arange(np.sum(unknown < 0))
    return sparse.csr_matrix((np.ones(basis.N), (np.arange(basis.N), unknown)))


def meshed(dimension, water, parts, spots, cell_sizes, cells_a_turn):
    """All but the first are tags. An electrode is the wall within one of the round `spots`."""
    occ, shapes = gmsh.model.occ, [(dimension, each) for each in (*parts, *spots)]
    every, (inside, *of_shapes) = occ.fragment([(dimension, water)], shapes)
    occ.remove([each for each in every if each not in inside], recursive=True)
    occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMin", cell_sizes[0])
    gmsh.option.setNumber("Mesh.MeshSizeMax", cell_sizes[1])
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", int(dimension == 2))
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", cells_a_turn)
    gmsh.model.mesh.generate(dimension)
    tags, places, _ = gmsh.model.mesh.getNodes()
    cells = [gmsh.model.mesh.getElements(*e)[2][0].reshape(-1, dimension + 1) for e in inside]
    used, corners = np.unique(np.vstack(cells), return_inverse=True)
    points = places.reshape(-1, 3)[np.argsort(tags)[np.searchsorted(np.sort(tags), used)]]
    kind, element = (
        (skfem.MeshTri, skfem.ElementTriP2)
        if dimension == 2
        else (skfem.MeshTet, skfem.ElementTetP2)
    )
    mesh = kind(points[:, :dimension].T.copy(), corners.reshape(-1, dimension + 1).T.copy())
    within = [np.repeat([e in own for e in inside], [*map(len, cells)]) for own in of_shapes]
    wall, basis = mesh.boundary_facets(), skfem.Basis(mesh, element(), intorder=2)
    on_electrodes = [wall[each[mesh.f2t[0, wall]]] for each in within[len(parts) :]]
    return Meshed(basis, within[: len(parts)], _merging(basis, on_electrodes), len(spots))
