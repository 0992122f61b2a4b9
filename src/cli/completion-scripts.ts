// Each hands the words up to the cursor to `lab completion --candidates`, and falls back on file names.
export const SCRIPTS = {
  bash: `_lab() {
  local IFS=$'\\n'
  COMPREPLY=($(lab completion --candidates -- "\${COMP_WORDS[@]:1:COMP_CWORD}"))
}
complete -o default -F _lab lab`,
  zsh: `#compdef lab
_lab() { compadd -- \${(f)"$(lab completion --candidates -- "\${(@)words[2,CURRENT-1]}" "$PREFIX")"} || _files }
(( $+functions[compdef] )) || { autoload -Uz compinit && compinit -i }
if [[ $funcstack[1] == _lab ]]; then _lab; else compdef _lab lab; fi`,
  fish: `function __lab_has_candidates
  set -l typed (commandline -ct)
  set -g __lab_candidates (lab completion --candidates -- (commandline -opc)[2..] "$typed")
  set -q __lab_candidates[1]
end
complete -c lab -f -n __lab_has_candidates -a '$__lab_candidates'`,
};

export const SHELLS = Object.keys(SCRIPTS);
