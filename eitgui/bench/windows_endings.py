"""Hear from Windows that the console is closing, or that the user is logging off.

Only a service gets console events for logging off and shutting down. Any other program is told
through its top-level windows, so one that has none needs a hidden one. See `HandlerRoutine` and
`WM_QUERYENDSESSION` at learn.microsoft.com.
"""

import ctypes
import sys
import threading
from collections.abc import Callable

from eitgui.notices import notify

_LAST_CONSOLE_EVENTS = (2, 5, 6)  # close, log off and shut down
_WM_QUERYENDSESSION, _WM_ENDSESSION = 0x11, 0x16
_GWLP_WNDPROC = -4

if sys.platform == "win32":
    from ctypes import wintypes

    _MESSAGE = wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM
    _callbacks: list[object] = []  # Windows holds only their addresses

    def _serve(is_ending: Callable[[bool], None], ready: threading.Event) -> None:
        user32, pointer = ctypes.WinDLL("user32"), ctypes.c_void_p
        subclass = getattr(user32, "SetWindowLongPtrW", None) or user32.SetWindowLongW
        subclass.argtypes = wintypes.HWND, ctypes.c_int, pointer
        user32.CreateWindowExW.restype = wintypes.HWND
        user32.DefWindowProcW.argtypes, user32.DefWindowProcW.restype = _MESSAGE, wintypes.LPARAM

        def receive(window: int, message: int, wparam: int, lparam: int) -> int:
            if message in (_WM_QUERYENDSESSION, _WM_ENDSESSION):
                is_ending(message == _WM_QUERYENDSESSION or bool(wparam))  # 0 calls it off
            return int(user32.DefWindowProcW(window, message, wparam, lparam))

        _callbacks.append(procedure := ctypes.WINFUNCTYPE(wintypes.LPARAM, *_MESSAGE)(receive))
        window = user32.CreateWindowExW(0, "STATIC", "eitgui", 0, 0, 0, 0, 0, *[None] * 4)
        if window:
            subclass(window, _GWLP_WNDPROC, ctypes.cast(procedure, pointer))
        else:
            notify("Windows will give no notice of logging off, so stop any reading before that.")
        ready.set()
        message = wintypes.MSG()
        while window and user32.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
            user32.DispatchMessageW(ctypes.byref(message))


def watch(is_ending: Callable[[bool], None]) -> None:
    """Have `is_ending` called, on another thread. The program may be ended once it returns."""
    if sys.platform == "win32":

        def on_console_event(event: int) -> bool:
            if event in _LAST_CONSOLE_EVENTS:
                is_ending(True)
            return False

        _callbacks.append(own := ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_console_event))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(own, True)
        ready = threading.Event()
        threading.Thread(target=_serve, args=(is_ending, ready), daemon=True).start()
        ready.wait()
