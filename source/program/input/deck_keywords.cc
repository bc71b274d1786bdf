#include "input/deck_keywords.h"

#include <robindd/internal/text.h>

#include <map>
#include <set>

namespace robindd::internal {
namespace {
const std::pair<KeywordKind, std::string_view> keywords_by_kind[] = {
    {KeywordKind::geometry, "coord zcorn dx dy dz dxv dyv dzv tops depthz"},
    {KeywordKind::rock,
     "permx permy permz permxy permyz permzx permxz poro ntg actnum multx multy multz multx- "
     "multy- multz- multpv porv minpvv multnum fluxnum opernum"},
    {KeywordKind::edit,
     "equals add multiply copy minvalue maxvalue copybox operate equalreg addreg multireg "
     "copyreg operater"},
    {KeywordKind::command,
     "include paths box endbox dimens specgrid numres title skip skip100 skip300 end endinc"},
    {KeywordKind::section, "runspec grid edit props regions solution summary schedule"},
    {KeywordKind::flag, "metric field lab pvt-m nonnc newtran oldtran pinchout"},
    {KeywordKind::record, "pinch minpv minporv mapaxes mapunits gridunit gridopts"},
    {KeywordKind::list, "faults multflt multregt multregp editnnc"},
    {KeywordKind::wells,
     "welspecs compdat wconinje wconprod wconhist wconinjh welopen wpimult weltarg"},
    {KeywordKind::time_step, "tstep dates"},
    {KeywordKind::harmless_flag,
     "aits aitsoff alkaline api bigmodel biofilm blackoil bpara cart co2sol co2stor co2store "
     "cpr diffuse disgas disgasw dumpflux echo eclmc endfin endskip fmthmd fmtin fmtout foam "
     "fullimp gas gaswat gimodel h2sol h2store hwells hyst impes implicit init inspec liveoil "
     "lowsalt monitor multin multout multouts nocasc noecho noggf nograv nohyst noinspec "
     "nomonito norsspec nosim nowarn oil polymer polymw precsalt rptisol rptrunsp rsspec "
     "solvent surfact surfactw temp thermal uncodhmd unifin unifout unifouts unifsave vapoil "
     "vapwat warn water"},
    {KeywordKind::harmless_record,
     "actdims actparam aqudims biotcoef boundary bpidims brine columns comps coordsys debug "
     "diffmmf diffmx diffmy diffmz diffx diffy diffz dispdims disperc domains dynrdims endnum "
     "endscale eqldims eqlnum eqlopts extrapms faultdim fileunit fipnum fluxreg fluxtype "
     "formfeed friction gasfield gdims gdorient gptdims gridfile heatcr heatcrt hmdims imbnum "
     "isolnum jfunc lgr memory message messages messsrvc minnpcol miscible msgfile network "
     "nrsout nstack nupcol options options3 parallel paraopts parttrac pedims petopts pimtdims "
     "pinchnum pintdims pratio pressure pvtnum regdims resvnum rho rivrdims rockcomp rocknum "
     "rptcpl rptgrid rptgridl rpthmd rptinit rptprops rptregs rptrst rptsched rptsol samg satnum "
     "satopts save scdpdims sgas sgcr sgl "
     "sgu smrydims sogcr solvdims solvdirs solvnum sowcr start swat swatinit swcr swl swu "
     "tabdims thcgas thcoil thconr thconsf thcrock thcwater tracers udadims udqdims udqparam "
     "udtdims vfpidims vfppdims welldims wpotcalc wsegdims ymodule"},
    {KeywordKind::harmless_list, "licenses multregd multregh"},
    {KeywordKind::local_grid, "carfin radfin radfin4 refine extfin"},
    {KeywordKind::unsupported,
     "nnc editnncr tranx trany tranz thpres thpresft aqunum aqucon aquancon aquct "
     "aqufetp aquflux bc bccon bcprop source pinchreg pinchxy coarsen"},
    {KeywordKind::refused,
     "dualporo dualperm trplporo nmatrix coal radial spider pebi gdfile import getdata "
     "addzcorn eqlzcorn"}};
} // namespace

KeywordKind kind_of(const std::string &keyword) {
  static const std::map<std::string_view, KeywordKind> kinds = [] {
    std::map<std::string_view, KeywordKind> all;
    for (auto [kind, words] : keywords_by_kind)
      while (!words.empty())
        all.emplace(take_word(words), kind);
    return all;
  }();
  const auto found = kinds.find(keyword);
  return found == kinds.end() ? KeywordKind::unknown : found->second;
}

bool is_face_multiplier(const std::string &keyword) {
  return keyword == "multflt" || keyword == "multregt" || keyword == "editnnc" ||
         (kind_of(keyword) == KeywordKind::rock && keyword.rfind("mult", 0) == 0 &&
          keyword[4] >= 'x');
}

bool names_regions(const std::string &keyword) {
  return keyword == "multnum" || keyword == "fluxnum" || keyword == "opernum";
}

bool may_steer_wells(const std::string &keyword) {
  static const std::set<std::string> harmless = {"complump", "compord", "gruptree", "wrft",
                                                 "wrftplt",  "wtemp",   "wtest",    "wtracer"};
  return kind_of(keyword) == KeywordKind::unknown && harmless.count(keyword) == 0 &&
         (keyword[0] == 'w' || keyword[0] == 'g' || keyword.rfind("comp", 0) == 0 ||
          keyword.rfind("action", 0) == 0);
}

std::string as_keyword(std::string word) {
  for (char &c : word)
    c = is_letter(c) ? static_cast<char>(c & ~0x20) : c;
  return word;
}
} // namespace robindd::internal
