"""The disc view: it shows the scene, and turns clicks and drags into placements."""

import cmath
import math
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QSinglePointEvent, QWheelEvent

from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import Placement
from eitgui.physics.readings import Data
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.disc.drawing import paint_scene
from eitgui.ui.disc.legend import room_for_the_tank
from eitgui.ui.disc.painter import DiscPainter, field_image, polar
from eitgui.ui.disc.scene import Scene, lead_positions
from eitgui.ui.disc.viewport import Viewport
from eitgui.ui.display import layers
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.parts.picture import Picture

_GRAB_PX = 9
_ZOOM_A_NOTCH = 1.3
_RIM_BAND = (-0.18, 0.3)  # about the rim, with the whole tank in view
_LEAST_GAP, _THINNEST = 0.03, 0.02


def _why_not_yet(snapshot: Snapshot) -> str:
    if snapshot.step.kind == "done":
        return "No reading can be placed now."
    return f"You can place the electrodes once the object is in. Now: {snapshot.step.text}"


class DiscView(Picture):
    pointed = Signal(complex)  # a click in the water

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self.scene = controller, Scene()
        self._held: tuple[complex, QPointF] | None = None  # the water, where it was pressed
        self._steered = False
        self._frame: Data | None = None
        self._lead: int | None = None
        self._before_drag: Placement | None = None
        self._handle: int | None = None
        self._grabbed: tuple[Ellipse, complex] | None = None
        self.setMinimumSize(300, 280)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Tank")
        self.setToolTip(
            "Click or drag on the rim to place the electrodes. Arrow keys turn them.\n"
            "The wheel zooms, and dragging the water then moves the view."
        )
        controller.changed.connect(self.rebuild)
        controller.placement_changed.connect(self.rebuild)
        controller.kept_changed.connect(self.rebuild)
        controller.switched.connect(self.show_whole_tank)
        controller.worker.progressed.connect(self._follow_the_motor)

    def _follow_the_motor(self) -> None:
        session = self._controller.session
        if session and (bench := session.bench) and (passing := bench.passing):
            self.scene.placement, self.scene.placement_is_own = passing, True
            self.update()

    @property
    def _room(self) -> QRectF:
        return room_for_the_tank(QRectF(self.rect()), self.scene, self.fontMetrics().height())

    @property
    def _scale(self) -> float:
        return self.scene.viewport.scale_px(round(self._room.width()), round(self._room.height()))

    def pixel_of(self, z: complex) -> QPointF:
        offset = (z - self.scene.viewport.middle) * self._scale
        return self._room.center() + QPointF(offset.real, -offset.imag)

    def _point_of(self, event: QSinglePointEvent) -> complex:
        offset = (event.position() - self.pixel_of(0)) / self._scale
        return complex(offset.x(), -offset.y())

    def _outside(self, z: complex) -> float:
        """How far it is outside the wall."""
        wall, point = self.scene.wall, np.array([z])
        gap = abs(z - wall.point(wall.angle_deg(point))[0])
        return math.copysign(gap, -wall.clearance(point)[0])

    def show_marks(self, marks: list[complex]) -> None:
        self.scene.marks = marks
        self.update()

    def _look(self, viewport: Viewport) -> None:
        self.scene.viewport = viewport
        self._steered &= viewport.zoom > 1
        self.update()

    def show_whole_tank(self) -> None:
        self._look(Viewport(half_sides=self.scene.wall.half_sides))

    def zoom(self, factor: float) -> None:
        """On the answer, unless the mouse has chosen where to look."""
        viewport, snapshot = self.scene.viewport, self._controller.snapshot
        found = snapshot.estimate.objects if snapshot else []
        middle = found[0].ellipse.centre if found and not self._steered else viewport.middle
        self._look(viewport.zoomed(factor, middle).centred_on(middle))

    def wheelEvent(self, event: QWheelEvent) -> None:
        factor = _ZOOM_A_NOTCH ** (event.angleDelta().y() / 120)
        self._steered = True
        self._look(self.scene.viewport.zoomed(factor, self._point_of(event)))

    def set_layers(self, names: set[str]) -> None:
        self.scene.layers = names
        self.rebuild()

    def show_frame(self, data: Data | None) -> None:
        """The image of another frame, at once, while its estimate is still being worked out."""
        if data is not self._frame:
            self._frame = data
            self.rebuild()

    def rebuild(self) -> None:
        scene, snapshot = self.scene, self._controller.snapshot
        if snapshot is None:
            return
        scene.snapshot, scene.placement = snapshot, self._controller.placement
        scene.viewport = replace(scene.viewport, half_sides=snapshot.wall.half_sides)
        scene.kept = self._controller.to_compare
        scene.overlays = list(filter(None, (snapshot.overlay, self._controller.overlay)))
        scene.placement_is_own = self._controller.chosen is not None
        if snapshot.step.kind in ("check", "baseline") and snapshot.automatic:
            scene.placement = None
        shown = scene.placement or next((each.angles_deg for each in snapshot.entries[::-1]), None)
        if shown and len(shown) == 4 and snapshot.located:
            shown = (Placement(*shown).middle_deg,)  # on the paper's scale
        if snapshot.measuring and scene.placement is None and not snapshot.is_at_the_answer:
            scene.placement, scene.placement_is_own = snapshot.resting_placement, True
        fields = []
        by_itself = snapshot.estimate.verdict == "poor_fit" and not scene.layers & {
            "potential",
            "sensitivity",
        }
        if snapshot.imager and ("image" in scene.layers or by_itself):
            data = snapshot.recording.frame()
            if self._frame is not None and len(self._frame) == len(data):
                data = self._frame
            fields.append(layers.image_field(snapshot.imager.image(data)))
        elif shown and "potential" in scene.layers:
            fields.append(layers.potential_field(shown, snapshot.wall))
        elif shown and "sensitivity" in scene.layers:
            fields.append(layers.sensitivity_field(shown, snapshot.wall))
        if snapshot.density and "density" in scene.layers and not fields:  # two make mud
            fields.append(snapshot.density)
        scene.fields = [(each, field_image(each)) for each in fields]
        if self._handle is None:
            is_hidden = snapshot.is_sandbox and "truth" not in scene.layers
            truths = () if is_hidden else snapshot.true_ellipses
            self._show_truths(truths, editable=bool(truths) and snapshot.is_sandbox)
        self.update()

    def _show_truths(self, truths: tuple[Ellipse, ...], editable: bool) -> None:
        self.scene.truths, self.scene.handles = truths, []
        if editable:
            first = truths[0]
            along, across = (polar(1, first.orientation_deg + turn) for turn in (0, 90))
            self.scene.handles = [
                first.centre + step for step in (0, first.a1 * along, first.a2 * across)
            ]

    def paint_on(self, painter: QPainter) -> None:
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        paint_scene(
            DiscPainter(painter, self.pixel_of(0), self._scale), self.scene, QRectF(self.rect())
        )

    def _leads(self) -> Placement | None:
        """The placement that a drag would change, if the bench is ready for one."""
        snapshot = self._controller.snapshot
        if not (snapshot and snapshot.measuring) or self._controller.worker.label == "Measuring":
            return None
        return Placement(*(self._controller.placement or snapshot.resting_placement))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        z, handles, leads = self._point_of(event), self.scene.handles, self._leads()
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if handles:
            gaps = [abs(z - handle) * self._scale for handle in handles]
            truth = self.scene.truths[0]
            if min(gaps) < _GRAB_PX or abs(z - truth.centre) < truth.radius:
                self._handle = gaps.index(min(gaps)) if min(gaps) < _GRAB_PX else 0
                self._grabbed = truth, z
                return
        snapshot, zoom = self._controller.snapshot, self.scene.viewport.zoom
        on_rim = _RIM_BAND[0] / zoom < self._outside(z) < _RIM_BAND[1] / zoom
        if leads and on_rim:
            gaps = [abs(z - end) for end in lead_positions(leads, self.scene.wall)]
            self._lead, self._before_drag = gaps.index(min(gaps)), self._controller.chosen
            self.mouseMoveEvent(event)
            return
        self._held = z, event.position()
        if on_rim and snapshot and snapshot.profile and not snapshot.measuring:
            self._controller.message.emit("note", _why_not_yet(snapshot))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        z, leads = self._point_of(event), self._leads()
        if self._handle is not None:
            self._reshape(z)
        elif self._held:
            self._steered, viewport = True, self.scene.viewport
            self._look(viewport.centred_on(viewport.middle + self._held[0] - z))
        elif self._lead is not None and leads and (session := self._controller.session):
            angle_deg = float(self.scene.wall.angle_deg(np.array([z]))[0])
            self._controller.preview(session.profile.electrodes.moved(leads, self._lead, angle_deg))

    def _reshape(self, z: complex) -> None:
        assert self._grabbed is not None
        shape, grabbed_at = self._grabbed
        arm = z - shape.centre
        if self._handle == 0:
            centre = shape.centre + z - grabbed_at
            shape = replace(shape, x=centre.real, y=centre.imag)
        elif self._handle == 1:
            turn_deg = math.degrees(cmath.phase(arm))
            shape = replace(shape, a1=max(abs(arm), _THINNEST), orientation_deg=turn_deg)
        else:
            shape = replace(shape, a2=max(abs(arm), _THINNEST))
        profile = self._controller.snapshot.profile if self._controller.snapshot else None
        if self._handle and profile and profile.simulated_water:  # a deep tank's objects are round
            shape = replace(shape, a1=max(abs(arm), _THINNEST), a2=max(abs(arm), _THINNEST))
        if self.scene.wall.clearance(shape.outline()).min() > _LEAST_GAP:
            self._show_truths((shape, *self.scene.truths[1:]), editable=True)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        profile = self._controller.snapshot.profile if self._controller.snapshot else None
        if self._lead is not None:
            self._controller.choose(self._controller.chosen, self._before_drag)
        elif self._handle is not None and profile:
            first, *others = profile.simulation.objects
            objects = (replace(first, **vars(self.scene.truths[0])), *others)
            simulation = replace(profile.simulation, objects=objects)
            controller = self._controller
            controller.attempt(
                lambda: operations.change_profile(
                    controller, replace(profile, simulation=simulation)
                )
            )
        elif self._held:
            z, pressed_at = self._held
            if (
                self._outside(z) < 0
                and (event.position() - pressed_at).manhattanLength() < _GRAB_PX
            ):
                self.pointed.emit(z)
        self._lead = self._handle = self._held = None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps = {Qt.Key.Key_Left: 1, Qt.Key.Key_Up: 1, Qt.Key.Key_Right: -1, Qt.Key.Key_Down: -1}
        step = steps.get(Qt.Key(event.key()))
        leads = self._leads()
        snapshot = self._controller.snapshot
        if step and leads and snapshot and snapshot.profile:
            self._controller.choose(
                snapshot.profile.electrodes.turned(leads, step), self._controller.chosen
            )
        else:
            super().keyPressEvent(event)
