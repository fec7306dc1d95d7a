"""Move through a recording's frames: by the slider, or by playing them."""

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QSlider, QWidget

from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.parts.widgets import button

_SHORTEST_FRAME_MS = 100
_PLAY, _PAUSE = "▶ Play", "❚❚ Pause"


class FrameRow(QWidget):
    previewed = Signal(object)  # a frame's readings until its estimate is there, and then None

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self._caption = controller, QLabel()
        self._wanted: int | None = None
        self._playing = 1
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Frame")
        self.play_button = button(_PAUSE, self.play_or_pause, "Solve the frames in turn (Ctrl+G)")
        self.play_button.setFixedWidth(self.play_button.sizeHint().width())
        self._clock = QTimer(self, interval=_SHORTEST_FRAME_MS)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.play_button, self.slider, self._caption):
            layout.addWidget(widget)
        self.hide()
        self.pause()
        self._clock.timeout.connect(self._tick)
        self.slider.valueChanged.connect(self._follow_slider)
        self.slider.actionTriggered.connect(self.pause)
        controller.changed.connect(self._refresh)
        controller.worker.busy_changed.connect(self._catch_up)
        for signal in (controller.stopped, controller.switched):
            signal.connect(self._give_up)

    @property
    def is_playing(self) -> bool:
        return self._clock.isActive()

    def pause(self) -> None:
        self._clock.stop()
        self.play_button.setText(_PLAY)

    def _give_up(self) -> None:
        self._wanted = None
        self.pause()
        self._refresh()

    def play_or_pause(self) -> None:
        if self.is_playing:
            self.pause()
            return
        if self.slider.value() == self.slider.maximum():
            self.slider.setValue(1)
        self._playing = self.slider.value()
        self.play_button.setText(_PAUSE)
        self._clock.start()

    def _tick(self) -> None:
        """A frame that cannot be solved sends the slider back, and playing ends there."""
        if self._controller.worker.busy:
            return
        if self.slider.value() != self._playing or self._playing == self.slider.maximum():
            self.pause()
        else:
            self._playing += 1
            self.slider.setValue(self._playing)

    def _refresh(self) -> None:
        if (snapshot := self._controller.snapshot) is None:
            return
        self.setVisible(snapshot.frames > 1)
        widest = f"Frame {snapshot.frames} of {snapshot.frames} "
        self._caption.setFixedWidth(self.fontMetrics().horizontalAdvance(widest))
        self._caption.setText(f"Frame {snapshot.frame} of {snapshot.frames}")
        if self._wanted is None:
            self.previewed.emit(None)
            with QSignalBlocker(self.slider):
                self.slider.setRange(1, snapshot.frames)
                self.slider.setValue(snapshot.frame)

    def _follow_slider(self, frame: int) -> None:
        self._wanted = frame
        if replay := self._controller.replay:
            self.previewed.emit(replay.source.frame(frame))
        self._catch_up()

    def _catch_up(self) -> None:
        """Only the latest position is solved, so that dragging never queues up work."""
        if (frame := self._wanted) and not self._controller.worker.busy:
            self._wanted = None
            operations.show_frame(self._controller, frame)
