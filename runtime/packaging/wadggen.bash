# Bash completion for wadggen. The options come from its own help, so they cannot go stale.
_wadggen() {
  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} program=${COMP_WORDS[0]}
  local commands='generate run gradient info verify check tune bench report converge devices' command=generate choices
  [[ $COMP_CWORD -gt 1 && " $commands " == *" ${COMP_WORDS[1]} "* ]] && command=${COMP_WORDS[1]}
  COMPREPLY=()
  case $before in
    --device) choices="all opencl $("$program" devices 2>/dev/null | grep -o '^\(cpu\|opencl:[0-9]*\)')" ;;
    --out | --kernels) mapfile -t COMPREPLY < <(compgen -d -- "$word"); return ;;
    --set | --sweep | --threads | --budget | --levels) return ;;
    *)
      if [[ $word == -* ]]; then
        choices="--help $("$program" "$command" --help | grep -o '^  --[a-z-]*')"
      else
        [[ $COMP_CWORD -eq 1 ]] && choices=$commands
        mapfile -t COMPREPLY < <(compgen -d -- "$word"; compgen -f -X '!*.lua' -- "$word")
      fi ;;
  esac
  mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o filenames -F _wadggen wadggen
