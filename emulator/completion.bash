# shellcheck shell=bash
# Completes signbridge-emulator's options, and the start of a display.

_signbridge_emulator() {
    local current=$2 previous=$3 choices="--http --mqtt --preview --help --version protocol="
    [[ $previous != --http && $previous != --mqtt ]] || return
    if [[ ${COMP_LINE:0:COMP_POINT} == *protocol="$current" ]]; then
        choices=$("${1/#\~/$HOME}" --help | sed -n 's/^  \([a-z0-9]\+\) \+[0-9]\+ x .*/\1/p')
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
    [[ ${COMPREPLY[0]:-} == -* ]] || compopt -o nospace 2>/dev/null
}

complete -F _signbridge_emulator signbridge-emulator
