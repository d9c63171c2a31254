# shellcheck shell=bash
# Completes signbridge's command line from what its --help says.

_signbridge() {
    local current=$2 previous=$3 help word before='' usage choices='' operands=()
    case $previous in
    -c | --config)
        compopt -o filenames 2>/dev/null
        mapfile -t COMPREPLY < <(compgen -f -- "$current")
        return
        ;;
    --png)
        compopt -o filenames 2>/dev/null
        mapfile -t COMPREPLY < <(compgen -d -- "$current")
        return
        ;;
    --device | --http | --set) return ;;
    --format)
        mapfile -t COMPREPLY < <(compgen -W 'table json prometheus nagios' -- "$current")
        return
        ;;
    esac

    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        [[ $word == -* || $before =~ ^(-c|--config|--device|--format|--protocol)$ ]] || operands+=("$word")
        before=$word
    done
    help=$("${1/#\~/$HOME}" --help 2>/dev/null)
    usage=$(grep -F "  signbridge ${operands[0]:-} " <<<"$help")
    if ((${#operands[@]} == 0)); then
        choices="$(sed -n 's/^  signbridge \([a-z]\+\).*/\1/p' <<<"$help") --help --version"
    elif [[ $current == -* ]]; then
        choices=$(grep -oE -- '--[a-z-]+' <<<"$usage")
    elif [[ $previous == --protocol ]]; then
        choices=$(sed -n 's/^Protocols: //p' <<<"$help")
    elif [[ ${operands[*]} == scan ]]; then
        choices=$(compgen -f -- "$current")
    elif [[ $usage == *PROTOCOL* ]] && ((${#operands[@]} == 1)); then
        choices=$(sed -n 's/^Protocols: //p' <<<"$help")
        [[ ${operands[0]} != commands ]] || choices+=" portable"
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
}

complete -F _signbridge signbridge
