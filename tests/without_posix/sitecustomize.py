"""What Windows lacks. With this folder on PYTHONPATH, a Python starts without it."""

import errno
import os
import re
import sys
import warnings
from pathlib import Path

MODULES = {"fcntl", "grp", "pty", "pwd", "readline", "resource", "syslog", "termios", "tty"}
# Patterns of the names in each module.
NAMES = {
    "os": "O_(?!RDONLY$|WRONLY$|RDWR$|APPEND$|CREAT$|EXCL$|TRUNC$).*|fork.*|register_at_fork|killpg|nice|uname|openpty|"
    "[gs]et(e?[ug]id|sid|pgid|pgrp|priority)|getloadavg|[fl]?chown|fchmod|fdatasync|sync|lockf|mkfifo|pipe2|pread|pwrite|"
    "sysconf|f?pathconf|f?statvfs|wait(3|4|id)|sched_.*|posix_.*",
    "signal": "SIG(?!INT$|TERM$|ABRT$|FPE$|ILL$|SEGV$|_DFL$|_IGN$).*|alarm|pause|[gs]etitimer|pthread_.*|sig(?!nal$).*",
    "socket": "AF_UNIX|SO_REUSEPORT|send_fds|recv_fds",
    "time": "tzset|clock_[gs]et.*",
}
ARGUMENTS = {"pass_fds", "preexec_fn", "process_group", "start_new_session"}


def take_away():
    # NumPy still sees that this is Linux, and would ask os.uname.
    os.environ["NUMPY_MADVISE_HUGEPAGE"] = "0"
    sys.modules.update(dict.fromkeys(MODULES))
    for module_name, pattern in NAMES.items():
        module = __import__(module_name)
        for name in [name for name in vars(module) if re.fullmatch(pattern, name)]:
            delattr(module, name)
    sys.addaudithook(_refuse)
    # Windows would read and write such a file in its code page.
    warnings.filterwarnings("error", category=EncodingWarning, module="heatplan")


def _refuse(event, arguments):
    if event == "subprocess.Popen" and "heatplan.runtime.worker_process" in arguments[1]:
        raise AssertionError("pass_fds not supported on Windows")
    if event == "open" and isinstance(arguments[0], str | os.PathLike) and Path(arguments[0]).is_dir():
        raise PermissionError(errno.EACCES, "a folder cannot be opened", arguments[0])


if __name__ == "sitecustomize":
    take_away()
